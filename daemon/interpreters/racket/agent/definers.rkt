#lang racket/base
;; Where names were defined: what a form seems to define, and what has been sent since a module was loaded.

(require "names.rkt"
         "reading.rkt")

(provide (struct-out definition) definitions-in note-definitions! sent-definition forget-definition! forget-definitions!)

;; `call` is the header of a procedure or macro, as data, or #f.
(struct definition (name place call))

;; Goes by the looks of the form, so that it needs no expansion.
(define (definitions-in form)
  (define head (format "~a" (head-of form)))
  (define (found name [call #f] [at form])
    (definition name (place-of at) call))
  (syntax-case form ()
    [(_ name more ...)
     (regexp-match? #px"^(define-|serializable-)?struct(/\\w+)?$" head)
     (struct-definitions #'name (syntax->list #'(more ...)) found)]
    [(_ (name ...) . _)
     (regexp-match? #px"define-(values|syntaxes)" head)
     (for/list ([name (in-list (syntax->list #'(name ...)))] #:when (identifier? name)) (found (syntax-e name)))]
    [(_ target . more)
     (regexp-match? #rx"define" head)
     (let name-of ([target #'target] [call #f])
       (syntax-case target ()
         [(inner . _) (name-of #'inner (syntax->datum target))]
         [_ (if (identifier? target)
                (list (found (syntax-e target) (or call (lambda-call (syntax-e target) #'more))))
                '())]))]
    [(_ inner ...)
     (regexp-match? #px"^(begin|splicing-)" head)
     (apply append (map definitions-in (syntax->list #'(inner ...))))]
    [_ '()]))

(define (lambda-call name body)
  (syntax-case body ()
    [((head parameters . _)) (memq (syntax-e #'head) '(lambda λ)) (cons name (syntax->datum #'parameters))]
    [_ #f]))

(define (struct-definitions header more found)
  (define (leading form) (syntax-case form () [(name . _) #'name] [_ form]))
  (define type (syntax-e (leading header)))
  (define fields (map leading (or (ormap syntax->list more) '())))
  (define names (map syntax-e fields))
  (define (named template . parts) (string->symbol (apply format template parts)))
  (define (procedure name parameters . at) (apply found name (cons name parameters) at))
  (append (list (procedure type names) (procedure (named "make-~a" type) names) (procedure (named "~a?" type) '(value)))
          (for*/list ([field (in-list fields)]
                      [setter? '(#f #t)])
            (procedure (named (if setter? "set-~a-~a!" "~a-~a") type (syntax-e field))
                       (if setter? (list type 'value) (list type))
                       field))))

;;; What was sent, by the name of its module (#f for the top level) and then by its own

(define sent (make-hash))

;; `names` are those that the form did define.
(define (note-definitions! module form names)
  (define table (hash-ref! sent module make-hasheq))
  (define seeming (definitions-in form))
  (for ([name (in-list names)])
    (hash-set! table name (or (findf (λ (found) (eq? (definition-name found) name)) seeming)
                              (definition name (place-of form) #f)))))

(define (sent-definition module name)
  (hash-ref (hash-ref sent module #hasheq()) name #f))

(define (forget-definition! module name)
  (hash-remove! (hash-ref! sent module make-hasheq) name))

(define (forget-definitions! path)
  (for ([module (in-list (hash-keys sent))] #:when (equal? path (root-of module)))
    (hash-remove! sent module)))
