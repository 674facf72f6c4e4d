#lang racket/base
;; A call of a variable on variables and constants is the commonest form at a REPL, and is made without the compiler.

(require "trees.rkt")

(provide flat? direct-call)

(define native-compile (current-compile))

(define (flat? form)
  (define parts (syntax->list form))
  (and (pair? parts) (not (ormap (λ (part) (pair? (syntax-e part))) parts))))

;; Gives a procedure that does what the expanded form does, or #f if it is no such call.
(define (direct-call form)
  (let/ec return
    (define (value-of part)
      (case (core-head part)
        [(quote) (syntax->datum (car (parts-of part)))]
        [(#%top) (value-of (datum->syntax part (cdr (syntax-e part))))]
        [else (unless (and (identifier? part) (free-identifier=? part (namespace-symbol->identifier (syntax-e part)))) (return #f))
              (with-handlers ([exn:fail? (λ (_) (return #f))]) (namespace-variable-value (syntax-e part)))]))
    (define all (if (and (eq? (core-head form) '#%app) (eq? (current-compile) native-compile)) (map value-of (parts-of form)) '()))
    (and (pair? all) (λ () (apply (car all) (cdr all))))))
