#lang racket/base
;; What is added to the user's code, so that its errors have places and its child processes have ports.
;; Racket's backtraces know only procedures, and not those that end by raising. Continuation marks make up for that,
;; but only where they cost nothing: around the forms of a module, and around calls that raise.

(require (only-in '#%unsafe unsafe-get-place-table)
         "reading.rkt"
         "roots.rkt"
         "trees.rkt")

(provide running-form-key raising-key marked in-own-frame adapted needs-adapting? raiser? unnamed lend! lent)

;;; Cached code cannot refer to the agent, so it finds the agent's procedures in the table that all namespaces share.

(define (lent-key name)
  (string->symbol (format "lispmux-~a" name)))

(define (lend! name procedure)
  (hash-set! (unsafe-get-place-table) (lent-key name) procedure))

;; In core forms, here and below, since the module may have no way to the macros of racket/base.
(define (lent name)
  #`(#%plain-app hash-ref (#%plain-app unsafe-get-place-table) '#,(lent-key name)))

;;; Marks

;; The value of either is #(SOURCE LINE COLUMN PROCEDURE). Compiled code cannot hold a path, so the source is a string.
(define running-form-key 'lispmux-form)
(define raising-key 'lispmux-raise)

(define (marked key place expression procedure)
  (define source (srcloc-source place))
  (define text (if (path? source) (path->text source) (format "~a" source)))
  #`(with-continuation-mark '#,key '#,(vector text (srcloc-line place) (srcloc-column place) procedure) #,expression))

;; Racket calls the innermost procedure "body of" the module, unless a marked frame lies between the two.
(define (in-own-frame expression)
  #`(begin0 (with-continuation-mark 'lispmux-frame '#f #,expression) (#%plain-app void)))

;; It would show in backtraces as a procedure of the agent's.
(define (unnamed form)
  (syntax-property (datum->syntax form (syntax-e form) #f) 'inferred-name (void)))

(define raisers
  '(error raise raise-user-error raise-argument-error raise-arguments-error raise-range-error raise-type-error
          raise-result-error raise-mismatch-error raise-arity-error))

(define (raiser? name)
  (memq (syntax-e name) raisers))

;; The primitives that can tell a request's ports from file-stream ports, and one that may change what has been inlined.
(define replaced
  (for/list ([name (in-list (list #'subprocess #'file-stream-port? #'namespace-set-variable-value!))]) (cons (syntax-e name) name)))

(define (needs-adapting? form)
  (mentions? form (append (map car replaced) raisers)))

;; `form` is expanded, and was read from `source`. What needs no change is returned as it is.
(define (adapted form source)
  (define (primitive? name)
    (define found (assq (syntax-e name) replaced))
    (and found (free-identifier=? name (cdr found))))
  (let walk ([form form] [procedure #f])
    (define (within procedure)
      (define parts (syntax->list form))
      (define walked (and parts (map (λ (part) (walk part procedure)) parts)))
      (if (and parts (not (andmap eq? parts walked))) (rebuilt form walked) form))
    (define parts (if (identifier? form) '() (parts-of form)))
    (case (head-of form)
      [(quote quote-syntax #%variable-reference #%foreign-inline) form]
      [(define-values) (within (let ([names (syntax->datum (car parts))]) (if (pair? names) (car names) procedure)))]
      [else
       (cond
         [(identifier? form) (if (primitive? form) (lent (syntax-e form)) form)]
         [(and (pair? parts) (raiser? (car parts)) (eq? (core-head form) '#%app)
               (equal? (syntax-source form) source) (place-of form))
          (marked raising-key (place-of form) (within procedure) procedure)]
         [else (within procedure)])])))
