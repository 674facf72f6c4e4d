#lang racket/base
;; Signatures from the installed documentation. Each manual has a file of them, which is far quicker to read than
;; Scribble is to load: a line with the length of an index, the index, and the lines that it points to.

(require racket/list
         racket/promise
         racket/string
         setup/dirs
         "private.rkt")

(provide manual-entries (struct-out entry) entry-lines)

;; `library` is the module that the manual says it comes from.
(struct entry (library file offset count))

(define (entries-in file)
  (call-with-input-file* file
    (λ (in)
      (define length-line (read-line in))
      (define start (+ (string-length length-line) 1 (string->number length-line)))
      (define index ((dynamic-require 'racket/serialize 'deserialize) (call-with-default-reading-parameterization (λ () (read in)))))
      (for*/list ([(tag places) (in-hash index)]
                  #:when (and (memq (car tag) '(def form)) (list? (cadr tag)) (= (length (cadr tag)) 2))
                  [place (in-list (reverse places))])
        (cons (second (cadr tag)) (entry (first (cadr tag)) file (+ start (car place)) (cdr place)))))))

(define (manual-files)
  (for*/list ([folder (in-list (get-doc-search-dirs))]
              #:when (directory-exists? folder)
              [manual (in-list (directory-list folder #:build? #t))]
              #:when (file-exists? (build-path manual "blueboxes.rktd")))
    (build-path manual "blueboxes.rktd")))

;; #f if there are manuals, and none can be read. With no manuals, or only the release notes, nothing is missing.
(define (read-index)
  (define files (manual-files))
  (define manuals (filter-map (λ (file) (with-handlers ([exn:fail? not]) (entries-in file))) files))
  (and (or (null? files) (pair? manuals))
       (for*/fold ([index #hasheq()]) ([entries (in-list manuals)] [found (in-list entries)])
         (hash-update index (car found) (λ (others) (append others (list (cdr found)))) '()))))

(define index
  (delay/thread (or (probe! "manuals" "`describe` takes nothing from the installed documentation." read-index) #hasheq())))

(define (manual-entries name)
  (hash-ref (force index) name '()))

;; The first line of an entry is its kind, which is left out.
(define (entry-lines found)
  (call-with-input-file* (entry-file found)
    (λ (in)
      (file-position in (entry-offset found))
      (cdr (for/list ([_ (in-range (entry-count found))])
             (string-trim (string-replace (read-line in) "\u00A0" " ") #:left? #f))))))
