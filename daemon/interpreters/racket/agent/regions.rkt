#lang racket/base
;; Runs the forms of a request, one after another. In a module they see each other, as they do in its file.

(require racket/list
         "changes.rkt"
         "channel.rkt"
         "declarations.rkt"
         "definers.rkt"
         "forms.rkt"
         "keys.rkt"
         "languages.rkt"
         "loader.rkt"
         "modules.rkt"
         "names.rkt"
         "outline.rkt"
         "patches.rkt"
         "pictures.rkt"
         "pieces.rkt"
         "printing.rkt"
         "reading.rkt"
         "reporting.rkt"
         "request.rkt"
         "roots.rkt"
         "structures.rkt"
         "trees.rkt")

(provide run-forms start-in! printed tell-values)

;; It notes which of them are pictures.
(define (printed results)
  (define shown (filter-not void? results))
  (note! 'pictures (pictures-in shown))
  (map value-text shown))

(define (tell-values texts)
  (tell! 'values (hasheq 'values texts 'pictures (noted 'pictures))))

(define (start-in! namespace)
  (current-namespace namespace)
  (note! 'module (namespace-name namespace))
  (configure-for! (namespace-name namespace)))

;;; The last values, as XREPL names them

(define remembered '())
(define remembered-names '(^ ^^ ^^^ ^^^^ ^^^^^))

(define (remember! results)
  (define all (append (reverse (filter-not void? results)) remembered))
  (set! remembered (take all (min (length all) (length remembered-names)))))

(define (with-remembered form)
  (define bindings
    (for/list ([name (in-list remembered-names)] [value (in-list remembered)]
               #:when (and (mentions? form (list name)) (not (definer-of-name name))))
      (cons name value)))
  (let replace ([form form])
    (define found (and (identifier? form) (assq (syntax-e form) bindings)))
    (cond
      [found (quasisyntax/loc form (#%plain-app '#,(λ () (cdr found))))]
      [(and (pair? bindings) (not (memq (head-of form) '(quote quasiquote))) (syntax->list form)) => (λ (parts) (rebuilt form (map replace parts)))]
      [else form])))

(define (definer-of-name name)
  (define key (key-here name))
  (if (equal? key (key-of (namespace-name (current-namespace)) name)) (definer-of key) (not (regexp-match? #rx"^xrepl" key))))

;;; Forms

;; Gives a procedure for the next form, and one for all that are still to come and can be read.
(define (with-lookahead next-form)
  (define ahead '())
  (values (λ () (if (null? ahead) (next-form) (begin0 (car ahead) (set! ahead (cdr ahead)))))
          (λ ()
            (let more ()
              (define form (with-handlers ([exn:fail:read? (λ (raised) (set! next-form (λ () (raise raised))) eof)]) (next-form)))
              (unless (eof-object? form) (set! ahead (append ahead (list form))) (more)))
            ahead)))

(define (run-forms first-reader message)
  (define limit (number-field message 'replay))
  (define from-file? (field message 'file))
  (define-values (next-form later-forms) (with-lookahead first-reader))
  (define functions '()) ; that have run, each paired with its outline
  (define postponed '()) ; each paired with the names that it waits for
  (define exports '())

  (define (evaluate form module)
    (define new #f)
    (define results
      (evaluate-form form #:replay? limit #:outline? from-file? #:on-lasting (λ () (note! 'lasting #t))
                     #:on-outline (λ (outline) (set! new outline) (note-outline! outline))))
    (when (and module new (pair? (outline-defines new))) (catch-up! form new module))
    (tell-follower! 'changed)
    results)

  ;; What came earlier was compiled without this form's macros, or with the imports that it shadows.
  (define (catch-up! form outline module)
    (define names (map defined-name (outline-defines outline)))
    (define macros (for/list ([one (in-list (outline-defines outline))] #:when (memq (defined-kind one) '(macro structure))) (defined-name one)))
    (define (behind? entry)
      (for/or ([name (in-list names)])
        (and (mentions? (car entry) (list name)) (or (memq name macros) (not (member (key-of module name) (outline-uses (cdr entry)))))
             (not (findf (λ (one) (eq? (defined-name one) name)) (outline-defines (cdr entry)))))))
    (define-values (behind others) (partition behind? (remf (λ (entry) (eq? (car entry) form)) functions)))
    (define-values (ready waiting)
      (partition (λ (entry) (null? (cdr entry))) (for/list ([entry (in-list postponed)]) (cons (car entry) (remq* names (cdr entry))))))
    (set! functions (if (function? outline) (append others behind (list (cons form outline))) (append others behind)))
    (set! postponed waiting)
    (unless (noted 'catching-up)
      (note! 'catching-up #t)
      (for ([entry (in-list (append behind ready))]) (evaluate (car entry) module))
      (note! 'catching-up #f)))

  (define (run-in-module form module)
    (define (awaited)
      (define later (map definition-name (append-map definitions-in (later-forms))))
      (if (ormap definition-call (definitions-in form)) (filter (λ (name) (mentions? form (list name))) later) '()))
    (define (recover raised)
      (define names (awaited))
      (cond
        [(pair? names) (set! postponed (append postponed (list (cons form names))))]
        [(needs-module? module form raised) (run-in-declaration! module form raised)]
        [else (raise raised)])
      '())
    (cond
      [(export-form? form) (set! exports (append exports (list form))) '()]
      [(or (eq? (head-of form) '#%declare) (wrapped-form? module form message)) '()]
      [(memq (head-of form) '(module module* module+)) (change-submodule! module form message) '()]
      [else (with-handlers* ([expansion-error? recover]) (evaluate form module))]))

  (define (run-form form)
    (define module (namespace-name (current-namespace)))
    (note! 'position (place-of form))
    (when (eq? (head-of form) 'require) (refresh-all! #:except (root-of module)))
    (parameterize ([own-submodules module]
                   [current-load-relative-directory (if (path? (root-of module)) (folder-of (root-of module)) (current-load-relative-directory))])
      (if module (run-in-module form module) (evaluate form #f))))

  ;; Exports come last, since they may name what is defined below them.
  (define (finish!)
    (define module (namespace-name (current-namespace)))
    (for ([entry (in-list postponed)]) (evaluate (car entry) module))
    (when (pair? exports) (change-exports! module exports message))
    (refresh-due!))

  (let next ([count 0] [results '()] [texts #f])
    (define form (if (eqv? count limit) eof (next-form)))
    (cond
      [(eof-object? form) (finish!) (hasheq 'values (or texts (printed results)))]
      [else
       (define before (current-namespace))
       (define results (run-form (if (field message 'remember) (with-remembered form) form)))
       (define texts (and (field message 'each) (printed results)))
       (when (field message 'remember) (remember! results))
       (unless (eq? before (current-namespace))
         (start-in! (current-namespace))
         (when (field message 'move) (set-session-namespace! (current-namespace))))
       (note! 'forms (add1 count))
       (when texts (tell-values texts))
       (next (add1 count) results texts)])))

(define (function? outline)
  (and (not (outline-effects? outline)) (andmap (λ (one) (eq? (defined-kind one) 'function)) (outline-defines outline))))
