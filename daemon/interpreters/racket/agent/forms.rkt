#lang racket/base
;; Runs one form in the current namespace, as the REPL does.

(require racket/list
         racket/promise
         "adapting.rkt"
         "calls.rkt"
         "errors.rkt"
         "imports.rkt"
         "inlining.rkt"
         "instrumenting.rkt"
         "keys.rkt"
         "names.rkt"
         "outline.rkt"
         "patches.rkt"
         "pieces.rkt"
         "reading.rkt"
         "replay.rkt"
         "reporting.rkt"
         "request.rkt"
         "structures.rkt"
         "trees.rkt"
         "variables.rkt")

(provide evaluate-form expansion-error?)

;; Returns the list of its values. With `replay?`, only the parts that last are run. `on-outline` gets its outline if
;; it defines something, and with `outline?` in any case.
(define (evaluate-form form #:replay? [replay? #f] #:outline? [outline? #f] #:on-lasting on-lasting #:on-outline [on-outline void])
  (define module (namespace-name (current-namespace)))
  (define written (datum->syntax #f form))
  (define digest (delay (form-digest written)))
  (define unchanged (delay (unchanged-outline module (force digest))))
  (define types #f) ; the variables of the unchanged form's types that are still to come
  (define pieces '())
  (define defining? #f)
  (define (note-piece! piece) (set! pieces (cons piece pieces)))

  ;; A `begin` is taken apart as the top level does it: each part is expanded when the one before has run.
  (define (run part whole?)
    (define lasting? (or whole? (lasting-form? part)))
    (define core (expand-syntax-to-top-form part))
    (syntax-case core (begin)
      [(begin inner ...)
       (for/fold ([results '()]) ([inner (in-list (syntax->list #'(inner ...)))])
         (run (syntax-track-origin inner core (car (syntax-e core))) lasting?))]
      [_ (cond
           [(lasting-core-form? core) (begin0 (run-definition core) (on-lasting))]
           [lasting? (begin0 (run-expression core #t) (on-lasting))]
           [replay? '()]
           [else (run-expression core #f)])]))

  ;; A language may treat an expression at the top level in its own way, so there it is expanded before it is wrapped.
  (define (run-expression core lasting?)
    (define expanding? (or module outline? lasting? defining? (flat? written) (debugging?) (needs-adapting? written)))
    (run-expanded (if expanding? (expand-syntax core) core) expanding?))

  (define (run-definition core)
    (set! defining? #t)
    (case (core-head core)
      [(define-values define-syntaxes) (if (standing?) '() (run-expanded (expand-definition core module) #t))]
      [else
       (begin0 (run-core core)
               ;; Its later forms may need its earlier ones, so it is expanded only once it has run.
               (when (eq? (core-head core) 'begin-for-syntax) (note-piece! (with-handlers ([exn:fail? (λ (_) core)]) (expand-syntax core)))))]))

  ;; Lifts make an expansion several pieces.
  (define (run-expanded piece expanded?)
    (define (adapt piece)
      (define ready (if (and expanded? (needs-adapting? written)) (adapted piece (syntax-source written)) piece))
      (if expanded?
          (inlined (if (debugging?) (instrumented ready written module) ready) (variable-finder (key-finder module))
                   #:calls? (not (debugging?)))
          ready))
    (case (and expanded? (core-head piece))
      [(begin) (for/fold ([results '()]) ([inner (in-list (parts-of piece))])
                 (run-expanded (syntax-track-origin inner piece (car (syntax-e piece))) #t))]
      [(#%require) (run-core piece)]
      [(define-values define-syntaxes)
       (begin0 (with-handlers* ([(λ (raised) (library-constant? raised module)) (λ (raised) (refuse-constant raised module))])
                 (run-variables (or (with-old-type piece) (adapt piece))))
               (note-piece! piece))]
      [else (define call (and expanded? (not (debugging?)) (not (needs-adapting? written)) (direct-call piece)))
            (begin0 (if call (run-thunk call) (run-core (in-own-frame (adapt piece))))
                    (when expanded? (note-piece! piece)))]))

  ;; A type that has not changed is not made again, and nor is what else its form defines, unless that has effects.
  (define (standing?)
    (define old (force unchanged))
    (and old (pair? (outline-types old)) (not (outline-effects? old)) (andmap old-values (outline-types old))))
  (define (old-values variables)
    (define found (for/list ([variable (in-list variables)]) (value-for module variable (current-namespace))))
    (and (not (ormap absent? found)) found))
  (define (with-old-type piece)
    (unless types (set! types (if (and defining? (force unchanged)) (outline-types (force unchanged)) '())))
    (define found (and (pair? types) (type-definition? piece) (begin0 (old-values (car types)) (set! types (cdr types)))))
    (and found #`(define-values #,(car (parts-of piece)) (#%plain-app '#,(λ () (apply values found))))))

  (define (run-whole)
    (define keys (if module (imported-keys written) '()))
    (define spared (sparing-definitions module written))
    (define whole (if (syntax-property written 'unchecked) spared (datum->syntax #f (cons '#%top-interaction spared) spared)))
    (define results (run (namespace-syntax-introduce whole) (lasting-form? written)))
    (note-rebinding! module keys)
    (cond
      [(and defining? (standing?)) (on-outline (note-standing! (force unchanged) written))]
      [(or defining? outline? (ormap (λ (piece) (eq? (core-head piece) 'define-values)) pieces))
       (define outline (patch! module (leaf written '() (force digest)) (reverse pieces)))
       (when defining? (warn-of-undefined written pieces module))
       (when (or outline? (pair? (outline-defines outline))) (on-outline outline))])
    results)
  (call-with-continuation-prompt run-whole (default-continuation-prompt-tag) run-aborted))

(define (run-aborted thunk . _)
  (call-with-values (λ () (call-with-continuation-prompt thunk)) list))

(define raised-while-running (make-weak-hasheq))

(define (note-raised raised)
  (when (exn:fail:syntax? raised) (hash-set! raised-while-running raised #t))
  raised)

;; Whether a form was refused before it ran.
(define (expansion-error? raised)
  (and (exn:fail:syntax? raised) (not (hash-ref raised-while-running raised #f))))

(define (run-core core)
  (run-thunk (λ () (eval-syntax (as-inlined core)))))

;; A continuation that the code captures ends at the code, and an abort ends the whole form.
(define (run-thunk thunk)
  (define (run)
    (call-with-continuation-prompt thunk
                                   (default-continuation-prompt-tag)
                                   (λ arguments (apply abort-current-continuation (default-continuation-prompt-tag) arguments))))
  (call-with-values (λ () (call-with-exception-handler note-raised run)) list))

;; With constants enforced, as at Racket's own REPL, a procedure calls itself much faster. What is defined outside a
;; module's body can be defined again either way.
(define (run-variables definition)
  (if (and (eq? (core-head definition) 'define-values) (procedure-form? (cadr (parts-of definition))))
      (parameterize ([compile-enforce-module-constants #t]) (run-core definition))
      (run-core definition)))

;; In a module, a definition's own name means the definition, even if it has meant an import or a macro so far.
(define (expand-definition core module)
  (define names (syntax-case core () [(_ (name ...) _) (filter identifier? (syntax->list #'(name ...)))] [_ '()]))
  (define (imported? name)
    (not (equal? (key-here (syntax-e name)) (key-of module (syntax-e name)))))
  (define (taken? name)
    (and module
         (bound-identifier=? name (namespace-symbol->identifier (syntax-e name)))
         (or (imported? name) (macro? (syntax-e name)))))
  (define taken (filter taken? names))
  (define expanded (expand-syntax core))
  (for ([name (in-list taken)] #:when (imported? name)) (note-rebound! module (key-here (syntax-e name))))
  (define recursive
    (if (eq? (core-head core) 'define-values) (filter (λ (name) (mentions? (cdr (parts-of core)) (list (syntax-e name)))) taken) '()))
  (cond
    [(null? recursive) expanded]
    [else (for-each bind-variable! (map syntax-e recursive))
          (expand-syntax core)]))

(define (macro? symbol)
  (with-handlers ([exn:fail? exn:fail:syntax?])
    (namespace-variable-value symbol)
    #f))

;;; Changes that do not take

(define (library-constant? raised module)
  (and (exn:fail:contract:variable? raised)
       (regexp-match? #rx"constant" (exn-message raised))
       (path? (root-of module))
       (not (own-module? module))))

(define (refuse-constant raised module)
  (refuse 'constant
          "~a is a constant of the installed library ~a. To change it live, work on a copy of the library in a project."
          (exn:fail:contract:variable-id raised) (module-text module)))

;; A form may be compiled again before its request ends.
(define last-pieces (make-weak-hasheq))

;; A module would refuse an unknown name. The REPL takes it for one that is defined later.
(define (warn-of-undefined form pieces module)
  (hash-set! last-pieces form pieces)
  (define namespace (current-namespace))
  (define (undefined? symbol)
    (absent? (variable-value symbol namespace)))
  (define names '())
  (define (note! name phase _eager? role)
    (when (and (eqv? phase 0) (not (eq? role 'macro)) (syntax-original? name) (own-name? name module))
      (set! names (cons name names))))
  (for ([piece (in-list (reverse pieces))]) (for-each-reference piece note!))
  (for ([name (in-list (remove-duplicates (reverse names) #:key syntax-e))] #:when (undefined? (syntax-e name)))
    (warn! (format "~a: undefined" (syntax-e name)) (place-of name)
           #:if (λ () (and (eq? pieces (hash-ref last-pieces form)) (undefined? (syntax-e name))))
           #:undefined (key-of module (syntax-e name)))))

(define (own-name? name module)
  (define binding (identifier-binding name))
  (or (not binding) (and (pair? binding) (eq? (cadr binding) (syntax-e name)) (equal? (home-of (car binding) #f) module))))
