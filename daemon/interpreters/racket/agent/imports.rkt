#lang racket/base
;; Keeps the names that a running module imports as its `require` forms would bind them now.

(require (for-syntax racket/base
                     racket/require-transform)
         racket/list
         "compiler.rkt"
         "gates.rkt"
         "keys.rkt"
         "names.rkt"
         "outline.rkt"
         "reading.rkt"
         "reporting.rkt"
         "roots.rkt"
         "structures.rkt"
         "variables.rkt")

(provide set-imports! add-imports! drop-import! sparing-definitions rebind-importers! release-name!
         imported-keys note-rebinding!)

;; By module: the specifications that it requires, as data, in order.
(define specifications (make-hash))

(define (set-imports! module all)
  (hash-set! specifications module all))

(define (add-imports! module more)
  (hash-update! specifications module (λ (all) (append (remove* more all) more)) '()))

;;; What a specification imports, in the current namespace

;; `path` is the module's path as it was written, `name` the export's, `shift` the import's phase and `phase` the export's.
(struct imported (local path name shift phase) #:prefab)

(define-syntax (imports-of form)
  (define-values (imports _sources) (expand-import (cadr (syntax-e form))))
  #`(quote #,(for/list ([one (in-list imports)] #:when (and (exact-integer? (import-req-mode one)) (exact-integer? (import-orig-mode one))))
               (define path (import-src-mod-path one))
               (make-prefab-struct 'imported (syntax-e (import-local-id one)) (if (syntax? path) (syntax->datum path) path)
                                   (import-src-sym one) (import-req-mode one) (import-orig-mode one)))))

;; One that names what is no longer exported gives nothing.
(define (imports-in specification)
  (with-handlers ([exn:fail? (λ (_) '())])
    (eval-syntax (datum->syntax #f (list #'imports-of (namespace-syntax-introduce (datum->syntax #f specification)))))))

(define (place-of-import one)
  (cons (imported-local one) (+ (imported-shift one) (imported-phase one))))

;; By name and phase. The module's language comes first, since anything may shadow it.
(define (wanted-imports module)
  (define summary (summary-of module))
  (define language (if (and summary (summary-language summary)) (list (summary-language summary)) '()))
  (for*/hash ([specification (in-list (append language (hash-ref specifications module '())))]
              [one (in-list (imports-in specification))])
    (values (place-of-import one) one)))

(define (defined-here? module place)
  (definer-of (key-of module (car place) (and (not (eqv? (cdr place) 0)) "for-syntax"))))

(define (call-in module thunk)
  (define root (root-of module))
  (parameterize ([current-namespace (running-namespace module)]
                 [current-load-relative-directory (and (path? root) (folder-of root))])
    (thunk)))

;;; Binding

(define (evaluate-core head . parts)
  (eval-syntax (datum->syntax #f (cons head (for/list ([part (in-list parts)]) (namespace-syntax-introduce (datum->syntax #f part)))))))

;; Binds a name to an import, or with #f to the module's own variable, which has no value. Returns true if that is a change.
(define (bind! module place one [changed? #f])
  (define (binding) (identifier-binding (namespace-symbol->identifier (car place)) (cdr place)))
  (define (meaning) (let ([found (binding)]) (and (pair? found) (list (home-of (car found) #f) (cadr found)))))
  (define key (key-here (car place) (cdr place)))
  (define before (meaning))
  (cond
    [one (evaluate-core #'#%require `(just-meta ,(imported-phase one)
                                                (for-meta ,(imported-shift one) (rename ,(imported-path one) ,(car place) ,(imported-name one)))))]
    [(eqv? (cdr place) 0) (bind-variable! (car place))])
  (and (or changed? (not (equal? before (meaning))))
       (begin (note-rebound! module key) #t)))

;; The module no longer defines the name, so an import may show through.
(define (release-name! module name)
  (call-in module (λ () (bind! module (cons name 0) (and module (hash-ref (wanted-imports module) (cons name 0) #f))))))

(define (drop-import! module key)
  (define-values (dropped others) (partition (λ (one) (equal? (import-key module one) key)) (hash-ref specifications module '())))
  (set-imports! module others)
  (call-in module
           (λ ()
             (define wanted (wanted-imports module))
             (for* ([specification (in-list dropped)]
                    [place (in-list (map place-of-import (imports-in specification)))]
                    #:unless (defined-here? module place))
               (bind! module place (hash-ref wanted place #f))))))

;; After the exports of `changed` have changed: `names` are those that came, went, or mean something else.
;; Returns the modules that may pass the change on to their own importers.
(define (rebind-importers! changed names)
  (define (from-changed? index)
    (equal? (home-of index #f) changed))
  (define (rebind! module)
    (define wanted (wanted-imports module))
    (define arriving
      (for/list ([(place one) (in-hash wanted)]
                 #:when (and (memq (imported-name one) names) (from-changed? (module-path-index-join (imported-path one) (self-index)))))
        place))
    (define leaving
      (for*/list ([phase (in-list '(0 1))]
                  [symbol (in-list (if (eqv? phase 0) (namespace-mapped-symbols) names))]
                  [binding (in-value (identifier-binding (namespace-symbol->identifier symbol) phase))]
                  #:when (and (pair? binding) (memq (fourth binding) names) (from-changed? (third binding))))
        (cons symbol phase)))
    (define rebound
      (for/list ([place (in-list (remove-duplicates (append arriving leaving)))]
                 #:unless (defined-here? module place)
                 #:when (bind! module place (hash-ref wanted place #f) #t))
        (car place)))
    (define summary (summary-of module))
    (and summary (pair? rebound) (or (summary-open? summary) (ormap (λ (export) (memq (car export) rebound)) (summary-exports summary)))))
  (for/list ([module (in-list (hash-keys specifications))]
             #:when (and (not (equal? module changed)) (imports? module changed))
             #:when (if (running-namespace module) (call-in module (λ () (rebind! module))) #t))
    module))

(define (self-index)
  (variable-reference->module-path-index (eval-syntax (datum->syntax #f (list #'#%variable-reference)))))

;; A `require` that was sent is not in the module's declaration.
(define (imports? module other)
  (define summary (summary-of module))
  (or (not summary)
      (assoc other (imported-modules module))
      (not (equal? (hash-ref specifications module) (append-map outline-imports (vector->list (summary-outlines summary)))))))

;;; A `require` that is sent

;; In a module, a definition shadows an import whichever comes first.
(define (sparing-definitions module form)
  (define (spare specification)
    (define clashes
      (for/list ([one (in-list (imports-in (syntax->datum specification)))] #:when (defined-here? module (place-of-import one)))
        (imported-local one)))
    (if (null? clashes) specification (datum->syntax #f `(,#'except-in ,specification ,@(remove-duplicates clashes)) specification)))
  (if (and module (syntax? form) (eq? (head-of form) 'require) (syntax->list form))
      (datum->syntax form (cons (car (syntax-e form)) (map spare (cdr (syntax->list form)))) form form)
      form))

;; The names that a `require` is about to bind, each paired with the key that it has now.
(define (imported-keys form)
  (for*/list ([specification (in-list (if (and (syntax? form) (eq? (head-of form) 'require)) (cdr (or (syntax->list form) '(#f))) '()))]
              [one (in-list (imports-in (syntax->datum specification)))]
              #:when (eqv? (cdr (place-of-import one)) 0))
    (cons (imported-local one) (key-here (imported-local one)))))

(define (note-rebinding! module keys)
  (for ([before (in-list keys)] #:unless (equal? (cdr before) (key-here (car before))))
    (note-rebound! module (cdr before))))
