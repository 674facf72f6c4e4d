#lang racket/base
;; Finding and loading modules, and the session's current one.

(require racket/list
         "adapting.rkt"
         "channel.rkt"
         "declarations.rkt"
         "gates.rkt"
         "loader.rkt"
         "names.rkt"
         "request.rkt"
         "roots.rkt"
         "sources.rkt")

(provide top-level superior-inspector module-text module-path-of namespace-name running-namespace
         place-name demand-namespace call-loading declare! declare-submodule! unfinished? forget-failure!
         session-namespace set-session-namespace!)

;;; Places

(define (not-found text)
  (refuse 'module-not-found "there is no module ~a. Name a file, a library such as racket/list, or (submod \"FILE\" NAME)." text))

(define (read-datum text)
  (define in (open-input-string text))
  (with-handlers ([exn:fail:read? not])
    (call-with-default-reading-parameterization
     (λ () (parameterize ([read-accept-reader #f] [read-accept-lang #f])
             (define datum (read in))
             (and (eof-object? (read in)) datum))))))

(define (written-name text folder)
  (define (file name) (known-path (simplify-path (path->complete-path (text->path name) folder))))
  (define (name-of datum)
    (cond
      [(and (string? datum) (path-string? datum)) (file datum)]
      [(and (list? datum) (> (length datum) 2) (eq? (car datum) 'submod) (andmap symbol? (cddr datum)))
       (cons (root-of (name-of (cadr datum))) (cddr datum))]
      [(and (symbol? datum) (module-declared? `',datum #f)) datum]
      [(and (module-path? datum) (or (symbol? datum) (memq (car datum) '(quote lib file))))
       (with-handlers ([exn:fail? (λ (_) (not-found text))])
         (parameterize ([current-load-relative-directory folder])
           (resolved-module-path-name (module-path-index-resolve (module-path-index-join datum #f) #f))))]
      [else (not-found text)]))
  (if (regexp-match? #rx"^/" text) (file text) (at-top-level (name-of (read-datum text)))))

(define (place-name message)
  (define submodules (map (λ (text) (or (read-datum text) (string->symbol text))) (field-list message 'submodule)))
  (define parts (if (field message 'path) (cons (known-path (text->path (field message 'path))) submodules) submodules))
  (cond
    [(field message 'cwd) => (λ (folder) (written-name (field message 'module) (text->path folder)))]
    [(null? parts) #f]
    [(null? (cdr parts)) (car parts)]
    [else parts]))

;;; The session

(define session top-level)
(define session-serial 0)

(define (set-session-namespace! namespace)
  (set! session namespace)
  (set! session-serial (declaration-serial (namespace-name namespace))))

;; A module that is loaded again gets a new namespace.
(define (session-namespace)
  (define name (namespace-name session))
  (unless (eqv? session-serial (declaration-serial name))
    (set-session-namespace! (or (running-namespace name) session)))
  session)

;;; Loading

;; Racket never runs a module twice, even if it failed half way. For each that did: the files that were running.
(define unfinished (make-hash))

(define (call-loading name thunk)
  (define (note-failure raised)
    (define marks (continuation-mark-set->list (current-continuation-marks) running-form-key))
    (define files (for/list ([mark (in-list marks)]) (known-path (text->path (vector-ref mark 0)))))
    ;; What was interrupted may be the program's own loop, which a small edit should not start again.
    (unless (or (null? files) (exn:break? raised)) (hash-set! unfinished name files))
    raised)
  (hash-remove! unfinished name)
  (tell! 'progress (hasheq 'message (string-append "loading " (module-text name))))
  (note! 'lasting #t)
  (at-top-level (call-with-exception-handler note-failure thunk))
  (tell! 'progress (hasheq 'message "")))

(define (unfinished? name)
  (hash-has-key? unfinished name))

;; The file is being mended form by form, and must not run again.
(define (forget-failure! path)
  (for ([(name files) (in-hash (hash-copy unfinished))] #:when (member path files)) (hash-remove! unfinished name)))

;; Takes a submodule from `text`, and leaves the rest of the file as it runs. One that has run before runs again.
(define (declare-submodule! name text)
  (define path (car name))
  (define (inside? other)
    (and (pair? other) (>= (length other) (length name)) (equal? name (take other (length name)))))
  (call-editing path
                (λ ()
                  (replace-submodule! name text)
                  (redeclare! path #:runs? (λ (other _outline) (and (inside? other) (not (configuration? other)))) #:fallback (λ () text))))
  (unless (module-declared? (module-path-of name) #f) (not-found (module-text name))))

;; Runs again what failed, once its file has been changed.
(define (retry! name files)
  (define root (root-of name))
  (for ([file (in-list (if (or (member root files) (not (path? root))) files (append files (list root))))])
    (declare-file! file (source-text file))))

;; `text` may have a submodule that the saved file lacks.
(define (declare! name text)
  (define root (root-of name))
  (refresh-all!)
  (warn-of-old-imports root)
  (unless (module-declared? (module-path-of root) #f)
    (cond
      [(symbol? root) (not-found (module-text name))]
      [(and (file-exists? root) (not (own-file? root))) (module-declared? root #t)]
      [else (declare-file! root (source-text root))]))
  (unless (module-declared? (module-path-of name) #t)
    (if (and text (declared-file? root)) (declare-submodule! name text) (not-found (module-text name)))))

;; The namespace of a module, which is loaded if need be.
(define (demand-namespace name [text #f])
  (define failed (hash-ref unfinished name '()))
  (define mended? (for/or ([file (in-list failed)]) (not (equal? (loaded-text file) (source-text file)))))
  (define (load)
    (if mended? (retry! name failed) (declare! name text))
    (dynamic-require (module-path-of name) #f))
  (or (and (not mended?) (running-namespace name))
      (begin
        (call-loading name (λ () (call-sparing-main load)))
        (running-namespace name))))
