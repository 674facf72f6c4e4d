#lang racket/base
;; The compiled code of the user's modules, kept apart from what `raco make` writes.

(require racket/fasl
         racket/file
         racket/list
         "roots.rkt")

(provide use-cache-folder! use-collections! cache-entry cached-module note-dependency! unstamp! (struct-out compiled))

(define folder #f)

(define (use-cache-folder! cache-folder)
  (set! folder (build-path cache-folder "modules")))

(define (cache-entry key extension)
  (define digits (for/list ([byte (in-bytes (sha1-bytes key))]) (substring (number->string (+ 256 byte) 16) 1)))
  (build-path folder (string-append (apply string-append digits) extension)))

(struct compiled (code summaries))

;;; A stamp stands for a module's text and all that went into compiling it. A module whose macros or exports were
;;; changed live has one that no other session can have, and so has any that needs it.

(define stamps (make-hash))
(define dependents (make-hash))
(define generator (make-pseudo-random-generator))

(define (unstamp! path)
  (define seen (make-hash))
  (let next ([path path])
    (unless (hash-ref seen path #f)
      (hash-set! seen path #t)
      (hash-set! stamps path (list (current-inexact-milliseconds) (random generator)))
      (for-each next (hash-ref dependents path '())))))

(define (stamp! path stamp dependencies)
  (unless (and stamp (equal? stamp (hash-ref stamps path stamp))) (unstamp! path))
  (when stamp (hash-set! stamps path stamp))
  (for ([dependency (in-list dependencies)] #:when (own-file? (cdr dependency)))
    (hash-update! dependents (cdr dependency) (λ (others) (cons path (remove path others))) '())))

;; A dependency is (module . PATH), or (file . PATH) for a file that a macro has read.
(define (stamp-of dependency)
  (define path (cdr dependency))
  (with-handlers ([exn:fail? not])
    (cond
      [(eq? (car dependency) 'file) (call-with-input-file* path sha1-bytes)]
      [(own-file? path) (and (module-declared? path #t) (hash-ref stamps path #f))]
      [else (file-or-directory-modify-seconds path #f (λ () 'no-source))])))

;; The project's folders count, since they decide which file a name means. Their order changes with each file sent.
(define collections '())

(define (use-collections! folders)
  (set! collections (sort folders path<?)))

(define (stamp-with text-hash dependencies)
  (define parts (map stamp-of dependencies))
  (and (andmap values parts) (sha1-bytes (s-exp->fasl (list text-hash parts collections (current-library-collection-paths))))))

;;; Finding what a compilation depends on

(define gathered (make-parameter #f))

(define (note-dependency! kind path)
  (when (gathered) (hash-set! (gathered) (cons kind path) #t)))

(define (note-reading _who path modes)
  (when (and path (equal? modes '(read)))
    (define file (path->complete-path path))
    (when (and (own-file? file) (not (inside? file folder)) (file-exists? file) (not (regexp-match? #rx"[.]zo$" file)))
      (note-dependency! 'file file))))

(define (compile-gathering path compile)
  (define found (make-hash))
  (define result
    (parameterize ([gathered found]
                   [current-security-guard (make-security-guard (current-security-guard) note-reading void)])
      (compile)))
  (values result (remove (cons 'module path) (hash-keys found))))

;;; An entry is (TEXT-HASH STAMP DEPENDENCIES), the summaries, and the code. A cache that cannot be used is passed over.

(define (entry-of path)
  (cache-entry (path->bytes path) ".zo"))

(define (read-data in)
  (parameterize ([current-load-relative-directory #f]) (fasl->s-exp in #:datum-intern? #f)))

;; Gives the header, paired with the module.
(define (read-entry path text-hash)
  (with-handlers ([exn:fail? not])
    (define in (open-input-bytes (file->bytes (entry-of path))))
    (define header (read-data in))
    (and (equal? (first header) text-hash)
         (equal? (second header) (stamp-with text-hash (third header)))
         (let ([summaries (read-data in)])
           (cons header (compiled (parameterize ([read-accept-compiled #t]) (read in)) summaries))))))

(define (write-entry path header module)
  (with-handlers ([exn:fail? void])
    (make-directory* folder)
    (call-with-atomic-output-file
     (entry-of path)
     (λ (out _)
       (parameterize ([current-write-relative-directory #f])
         (s-exp->fasl header out)
         (s-exp->fasl (compiled-summaries module) out))
       (parameterize ([current-write-relative-directory (cons (current-load-relative-directory) (car (explode-path path)))])
         (write (compiled-code module) out))))))

;; The module that has this text, compiled in that manner: the cache's if that is `usable?`, or else what `compile` makes, which is stored if
;; it is `portable?`.
(define (cached-module path text manner compile #:usable? usable? #:portable? portable?)
  (define text-hash (cons manner (sha1-bytes (string->bytes/utf-8 text))))
  (define entry (parameterize ([gathered #f]) (read-entry path text-hash)))
  (cond
    [(and entry (usable? (cdr entry)))
     (stamp! path (second (car entry)) (third (car entry)))
     (cdr entry)]
    [else
     (define-values (module dependencies) (compile-gathering path compile))
     (define stamp (and (portable? module) (parameterize ([gathered #f]) (stamp-with text-hash dependencies))))
     (when stamp (write-entry path (list text-hash stamp dependencies) module))
     (stamp! path stamp dependencies)
     module]))
