#lang racket/base
;; What each variable of the user's modules seems to hold, going by its definition. Calls are inlined by that.
;; Links check it as the code runs, so a wrong hint costs only time.

(require racket/list
         "templates.rkt"
         "trees.rkt")

(provide hint-of hinted? hints-in note-hints! renumbered)

;; A hint is a template, (value), (type FIELDS), (constructor TYPE FIELDS), (predicate TYPE), (accessor TYPE POSITION)
;; or (mutator TYPE POSITION). A type, like a variable, is a module paired with a symbol.
(define hints (make-hasheq)) ; by symbol, then by module

(define (hinted? symbol)
  (hash-has-key? hints symbol))

(define (hint-of variable)
  (and variable (hash-ref (hash-ref hints (cdr variable) #hash()) (car variable) #f)))

;; Each is a symbol paired with its hint.
(define (note-hints! module all)
  (for ([one (in-list all)]) (hash-set! (hash-ref! hints (car one) make-hash) module (cdr one))))

;; Those of a definition of `symbols` as the expanded `value`. `variable-of` takes a name in that.
(define (hints-in module symbols value variable-of)
  (define found
    (case (length symbols)
      [(0 2) #f]
      [(1) (let ([made (template-of value variable-of)]) (and made (list (car made))))]
      [else (structure-hints (cons module (car symbols)) value variable-of)]))
  (if (and found (= (length found) (length symbols)))
      (map cons symbols found)
      (for/list ([symbol (in-list symbols)]) (list symbol 'value))))

(define (renumbered hint variable-at)
  (if (template? hint) (struct-copy template hint [variables (map variable-at (template-variables hint))]) hint))

;; The arguments of each call of one of `operators`, after its operator's symbol.
(define (calls-in tree operators)
  (define parts (and (syntax? tree) (syntax->list tree)))
  (cond
    [(not parts) '()]
    [(and (> (length parts) 1) (memq (syntax-e (cadr parts)) operators)) (list (cons (syntax-e (cadr parts)) (cddr parts)))]
    [else (append-map (λ (part) (calls-in part operators)) parts)]))

(define (structure-hints type value variable-of)
  (define calls (calls-in value '(make-struct-type make-struct-field-accessor make-struct-field-mutator)))
  (define (number-at call index)
    (define datum (and (> (length call) index) (syntax->datum (list-ref call index))))
    (and (list? datum) (= (length datum) 2) (exact-nonnegative-integer? (cadr datum)) (cadr datum)))
  (define (fields-of parent)
    (define found (and (equal? (syntax->datum parent) ''#f) 0))
    (for-each-identifier parent (λ (name)
                                  (define hint (hint-of (variable-of name)))
                                  (when (and (pair? hint) (eq? (car hint) 'type)) (set! found (cadr hint)))))
    found)
  (define start
    (and (pair? calls) (eq? (caar calls) 'make-struct-type) (number-at (car calls) 3) (number-at (car calls) 4)
         (andmap (λ (call) (number-at call 2)) (cdr calls))
         (fields-of (third (car calls)))))
  (define end (and start (+ start (number-at (car calls) 3) (number-at (car calls) 4))))
  (and start
       (list* `(type ,end) `(constructor ,type ,end) `(predicate ,type)
              (for/list ([call (in-list (cdr calls))])
                (list (if (eq? (car call) 'make-struct-field-accessor) 'accessor 'mutator) type (+ start (number-at call 2)))))))
