#lang racket/base
;; What inlined calls need as they run. A piece has a vector of links, one for each variable that it calls inline. The
;; first call checks that the variable holds what was inlined, and switches the link on. Any change switches all off.

(require "adapting.rkt")

(provide unlink! note-assigned!)

;;; What procedures do

;; The shape is a list: (constructor COUNT), (predicate), (accessor POSITION), (mutator POSITION) or (function DIGEST).
;; `source` is the structure type, or for a function what reads its variables.
(struct known (shape source))

(define knowns (make-ephemeron-hasheq))

(define (note-function digest read procedure)
  (hash-set! knowns procedure (known `(function ,digest) read))
  procedure)

;; By type, and by its procedures that take an index. In a `plain?` one, no supertype has a guard or an automatic field.
(struct layout (type start end plain?))

(define layouts (make-ephemeron-hasheq))

(define (make-noted-type name parent count automatic . options)
  (define-values (type construct predicate ref set) (apply make-struct-type name parent count automatic options))
  (define above (if parent (hash-ref layouts parent #f) (layout #f 0 0 #t)))
  (hash-set! knowns predicate (known '(predicate) type))
  (when above
    (define guard (and (> (length options) 5) (list-ref options 5)))
    (define start (layout-end above))
    (define own (layout type start (+ start count automatic) (and (layout-plain? above) (zero? automatic) (not guard))))
    (for ([key (in-list (list type ref set))]) (hash-set! layouts key own))
    (when (layout-plain? own) (hash-set! knowns construct (known `(constructor ,(layout-end own)) type))))
  (values type construct predicate ref set))

(define ((noting kind make) indexed index . options)
  (define procedure (apply make indexed index options))
  (define found (hash-ref layouts indexed #f))
  (when found (hash-set! knowns procedure (known (list kind (+ (layout-start found) index)) (layout-type found))))
  procedure)

;;; Changes

(define epoch (box 0))
(define linked (box '())) ; for each link that is on, a procedure that switches it off

;; Futures link too, and a lock would stop them.
(define (swap! box change)
  (define old (unbox box))
  (if (box-cas! box old (change old)) old (swap! box change)))

;; To be called after a module's variable has been given a value.
(define (unlink!)
  (swap! epoch add1)
  (for ([switch-off (in-list (swap! linked (λ (_) '())))]) (switch-off)))

;; The names that some procedure sets, in any module. Their values may change at any time, so nothing relies on them.
(define assigned (make-hasheq))

(define (note-assigned! names)
  (for ([name (in-list names)] #:unless (hash-ref assigned name #f))
    (hash-set! assigned name #t)
    (unlink!)))

;;; Links. A demand is (NAME SLOT SHAPE DEMAND ...), with one of the last for each variable of a function. It is met
;;; if the variable's value has that shape, or always if that is (value). The slot then gets the type, or the value.

(define-values (no-type _make _instance? _ref _set) (make-struct-type 'none #f 0 0))

;; Pairs slots with their values, or gives #f.
(define (meet demand value filled)
  (define-values (name slot shape inner) (values (car demand) (cadr demand) (caddr demand) (cdddr demand)))
  (define found (hash-ref knowns value #f))
  (define (fill value)
    (define other (assv slot filled))
    (and (or (not other) (eq? (cdr other) value)) (cons (cons slot value) filled)))
  (cond
    [(hash-ref assigned name #f) #f]
    [(eq? (car shape) 'value) (fill value)]
    [(not (and found (equal? (known-shape found) shape))) #f]
    [(eq? (car shape) 'function)
     (for/fold ([filled (fill #t)]) ([demand (in-list inner)] [index (in-naturals)] #:break (not filled))
       (define value (read-or-void (known-source found) index))
       (and (not (void? value)) (meet demand value filled)))]
    [else (fill (known-source found))]))

(define (read-or-void read index)
  (let/ec return (call-with-exception-handler (λ (raised) (if (exn:break? raised) raised (return (void)))) (λ () (read index)))))

;; `read` gives the present value of a demand's variable, by its index. The slot before a demand's has the procedure to
;; call where inlining will not do.
(define (make-links size demands read)
  (define links (make-vector size no-type))
  (for ([demand (in-list demands)] [index (in-naturals)])
    (define slot (cadr demand))
    (define (switch-off)
      (vector-set! links slot (and (memq (car (caddr demand)) '(accessor mutator)) no-type))
      (vector-set! links (sub1 slot) link-and-call))
    (define (link-and-call . arguments)
      (define before (unbox epoch))
      (define value (read index))
      (unless (hash-ref assigned (car demand) #f)
        (swap! linked (λ (others) (cons switch-off others)))
        (for ([one (in-list (or (meet demand value '()) '()))]) (vector-set! links (car one) (cdr one)))
        (vector-set! links (sub1 slot) value)
        (unless (eq? before (unbox epoch)) (switch-off)))
      (apply value arguments))
    (switch-off))
  links)

(lend! 'links make-links)
(lend! 'unlink unlink!)
(lend! 'assigned note-assigned!)
(lend! 'function note-function)
(lend! 'make-struct-type make-noted-type)
(lend! 'make-struct-field-accessor (noting 'accessor make-struct-field-accessor))
(lend! 'make-struct-field-mutator (noting 'mutator make-struct-field-mutator))
(lend! 'namespace-set-variable-value!
       (procedure-reduce-arity (λ arguments (apply namespace-set-variable-value! arguments) (unlink!))
                               (procedure-arity namespace-set-variable-value!)
                               'namespace-set-variable-value!))
