#lang racket/base
;; The fields of structures and objects. Racket hides those of opaque ones from all but a superior inspector.

(require racket/class
         racket/list
         "loader.rkt"
         "modules.rkt"
         "phases.rkt")

(provide struct-fields)

;; The name of the value's type, paired with its fields as names paired with values; or #f.
(define (struct-fields value)
  (parameterize ([current-inspector superior-inspector])
    (define-values (type _skipped?) (struct-info value))
    (cond
      [(object? value)
       (cons (format "~a" (or (object-name value) "object"))
             (for/list ([name (in-list (field-names value))]) (cons name (dynamic-get-field name value))))]
      [type (cons (call-with-values (λ () (struct-type-info type)) (λ (name . _) (symbol->string name))) (fields-of type value))]
      [else #f])))

(define (fields-of type value)
  (define-values (name initialized automatic ref _set _immutables parent _skipped?) (struct-type-info type))
  (define count (+ initialized automatic))
  (append (if parent (fields-of parent value) '())
          (for/list ([field (in-list (or (field-names-of name count) (range count)))] [index (in-naturals)])
            (cons field (ref value index)))))

;; A structure does not know the names of its fields, but the macro that is named after it does.
(define (field-names-of name count)
  (for*/first ([namespace (in-list (cons (current-namespace) (filter-map running-namespace (cons #f (own-names)))))]
               [fields (in-value (parameterize ([current-namespace namespace]) (declared-fields name)))]
               #:when (and fields (= (length fields) count)))
    fields))
