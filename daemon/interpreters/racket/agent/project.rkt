#lang racket/base
;; The project's folders, as the daemon names them, and the collections that they hold.

(require racket/fasl
         racket/file
         racket/list
         "cache.rkt"
         "channel.rkt"
         "roots.rkt")

(provide take-project! receive-project! follow-project!)

;;; Packages

;; What the folder's info.rkt calls its collection: a symbol, or #f if each subfolder is one. It is read, and never run.
(define (collection-of folder)
  (define (search form)
    (and (list? form)
         (if (and (= (length form) 3) (equal? (take form 2) '(define collection))) (third form) (ormap search form))))
  (define value (search (info-forms (build-path folder "info.rkt"))))
  (define-values (_parent name _folder?) (split-path folder))
  (cond
    [(member value '('multi `multi)) #f]
    [(string? value) (string->symbol value)]
    [else (string->symbol (if (path? name) (path->text name) "/"))]))

(define (info-forms file)
  (with-handlers ([exn:fail? (λ (_) '())])
    (define in (open-input-string (regexp-replace #px"(?m:^\\s*#(lang |!)\\S+)" (file-text file) "")))
    (call-with-default-reading-parameterization
     (λ () (parameterize ([read-accept-reader #f] [read-accept-lang #f] [read-accept-graph #f] [read-accept-compiled #f])
             (for/list ([form (in-port (λ (in) (with-handlers ([exn:fail:read? (λ (_) eof)]) (read in))) in)]) form))))))

;; A package requires its own modules by collection, also before it is installed.
(define (link-of folder)
  (define collection (collection-of folder))
  (and (or (not collection) (module-path? collection)) (cons collection folder)))

;; The REPL loads parts of itself late, and must not find them in the project.
(define repl-links
  (let ([file (collection-file-path "main.rkt" "xrepl" #:fail not)])
    (if file (list (cons 'xrepl (folder-of file))) '())))

;; Racket takes a file of links or tables of them, but racket/sandbox fails on a table.
(define (links-parameter links)
  (define entries (for/list ([link (in-list links)]) (list (if (car link) (symbol->string (car link)) 'root) (path->text (cdr link)))))
  (define file (cache-entry (s-exp->fasl entries) ".rktd"))
  (with-handlers ([exn:fail? (λ (_) (for/list ([link (in-list links)]) (hash (car link) (list (cdr link)))))])
    (unless (file-exists? file)
      (make-parent-directory* file)
      (call-with-atomic-output-file file (λ (out _) (write entries out))))
    (list file)))

;;; Messages

(struct project (cwd paths links))

(define latest (project #f '() '()))
(define received 0)
(define next-message (make-semaphore))

(define (take-project! message)
  (define (folders name) (map text->path (field-list message name)))
  (define root (and (field message 'root) (text->path (field message 'root))))
  (define cwd (if (field message 'cwd) (text->path (field message 'cwd)) (project-cwd latest)))
  (define links (filter-map link-of (folders 'library)))
  (set-root! root)
  (set-stock! (folders 'stock))
  (use-collections! (folders 'library))
  (set! latest (project cwd
                        (for/list ([folder (in-list (folders 'load-path))]) (path->complete-path folder (or cwd (current-directory))))
                        (if (null? links) '() (links-parameter (append repl-links links))))))

(define (receive-project! message)
  (take-project! message)
  (semaphore-post (atomically (set! received (add1 received))
                              (begin0 next-message (set! next-message (make-semaphore))))))

;; Parameters belong to threads, so each thread that runs code catches up by itself.
(define followed (make-thread-cell latest #t))

;; Waits until `count` messages have come.
(define (follow-project! [count #f])
  (define awaited (atomically (and count (< received count) next-message)))
  (cond
    [awaited (sync (semaphore-peek-evt awaited)) (follow-project! count)]
    [(not (eq? latest (thread-cell-ref followed))) (move! (thread-cell-ref followed) latest)]))

(define (move! old new)
  (thread-cell-set! followed new)
  (unless (eq? (project-cwd old) (project-cwd new))
    (current-directory (project-cwd new))
    (current-directory-for-user (project-cwd new))
    (environment-variables-set! (current-environment-variables) #"PWD" (path->bytes (project-cwd new))))
  (current-library-collection-paths (append (project-paths new) (remove* (project-paths old) (current-library-collection-paths))))
  ;; As for a package that the user has linked: behind Racket's own collections, and before other packages.
  (define-values (before after) (splitf-at (remq* (project-links old) (current-library-collection-links)) not))
  (current-library-collection-links (append before (project-links new) after)))
