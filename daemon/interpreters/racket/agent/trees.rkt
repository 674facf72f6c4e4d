#lang racket/base
;; Looking into fully expanded code.

(provide core-head parts-of rebuilt for-each-identifier for-each-reference origins procedure-form? mentions?)

;; The core form's name in '#%kernel, or #f for a variable.
(define (core-head form [phase 0])
  (define content (syntax-e form))
  (and (pair? content) (identifier? (car content)) (identifier-binding-symbol (car content) phase)))

;; What follows the head.
(define (parts-of form)
  (define parts (syntax->list form))
  (if (pair? parts) (cdr parts) '()))

(define (rebuilt original parts)
  (datum->syntax original parts original original))

;; For any tree of syntax, such as the value of a property.
(define (for-each-identifier tree visit)
  (cond
    [(identifier? tree) (visit tree)]
    [(syntax? tree) (for-each-identifier (syntax-e tree) visit)]
    [(pair? tree) (for-each-identifier (car tree) visit) (for-each-identifier (cdr tree) visit)]))

(define (mentions? tree symbols)
  (cond
    [(syntax? tree) (mentions? (syntax-e tree) symbols)]
    [(pair? tree) (or (mentions? (car tree) symbols) (mentions? (cdr tree) symbols))]
    [else (and (symbol? tree) (memq tree symbols) #t)]))

;; The macros that made the form, outermost first.
(define (origins form)
  (define found '())
  (for-each-identifier (syntax-property form 'origin) (λ (name) (set! found (cons name found))))
  found)

;; Calls `visit` with each name that the form uses, its phase, whether running the form reaches it outside any
;; procedure, and its role: macro, operator, value, or computed for the `#%app` of a call whose operator is no name.
;; Submodules are left out.
(define (for-each-reference form visit)
  (define (macros-of form phase eager?)
    (for ([key (in-list '(origin disappeared-use))])
      (for-each-identifier (syntax-property form key) (λ (name) (visit name phase eager? 'macro)))))
  (define (walk-all forms phase eager?)
    (for ([form (in-list forms)]) (walk form phase eager? 'value)))
  (define (walk form phase eager? role)
    (macros-of form phase eager?)
    (case (core-head form phase)
      [(#f) (when (identifier? form) (visit form phase eager? role))]
      [(#%app)
       (define parts (parts-of form))
       (when (pair? parts)
         (unless (identifier? (car parts)) (visit (car (syntax-e form)) phase eager? 'computed))
         (walk (car parts) phase eager? 'operator)
         (walk-all (cdr parts) phase eager?))]
      [(quote quote-syntax #%require #%provide #%declare #%foreign-inline module module*) (void)]
      [(#%top) (for-each-identifier (cdr (syntax-e form)) (λ (name) (visit name phase eager? role)))]
      [(lambda λ) (walk-all (cdr (parts-of form)) phase #f)]
      [(case-lambda) (for ([clause (in-list (parts-of form))]) (walk-all (parts-of clause) phase #f))]
      [(let-values letrec-values)
       (define parts (parts-of form))
       (for ([clause (in-list (syntax->list (car parts)))])
         (macros-of clause phase eager?)
         (walk-all (parts-of clause) phase eager?))
       (walk-all (cdr parts) phase eager?)]
      [(define-values) (walk-all (cdr (parts-of form)) phase eager?)]
      [(define-syntaxes) (walk-all (cdr (parts-of form)) (add1 phase) #f)]
      [(begin-for-syntax) (walk-all (parts-of form) (add1 phase) #f)]
      [else (walk-all (parts-of form) phase eager?)]))
  (walk form 0 #t 'value))

;; Whether it gives a procedure that closes over no state. Optional arguments make a `let` of procedures.
(define (procedure-form? form)
  (case (core-head form)
    [(lambda λ case-lambda) #t]
    [(let-values letrec-values)
     (define parts (parts-of form))
     (define clauses (syntax->list (car parts)))
     (and (null? (cddr parts))
          (andmap (λ (clause) (procedure-form? (car (parts-of clause)))) clauses)
          (if (identifier? (cadr parts))
              (and (pair? clauses) (eq? (identifier-binding (cadr parts)) 'lexical))
              (procedure-form? (cadr parts))))]
    [(#%expression) (procedure-form? (car (parts-of form)))]
    [else #f]))
