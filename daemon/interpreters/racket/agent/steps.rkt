#lang racket/base
;; The code of a piece that runs, with what asks the gate about it.

(require (for-syntax '#%kernel)
         "adapting.rkt"
         "inlining.rkt"
         "instrumenting.rkt"
         "pieces.rkt"
         "reading.rkt"
         "trees.rkt")

(provide (struct-out step) gated announced)

;; The kind is expression, procedure, type, wrapper or variable. `outline` is an index, or #f.
(struct step (kind outline variables reads) #:prefab)

(define (written-form piece)
  (and (piece-leaf piece) (leaf-form (piece-leaf piece))))

(define (adapted-piece piece)
  (adapted (piece-form piece) (and (written-form piece) (syntax-source (written-form piece)))))

(define (running piece expression)
  (define place (and (written-form piece) (place-of (written-form piece))))
  (if place (marked running-form-key place (in-own-frame expression) '|(module body)|) expression))

(define (asked piece asking expression)
  #`(if (#%plain-app . #,asking) #,(running piece expression) (#%plain-app void)))

;; `asking` is the gate with the piece's index. `debugged` is the module's name if it is to keep its locals.
(define (gated piece step asking keeping? debugged variable-named)
  (define kind (step-kind step))
  (define plain (adapted-piece piece))
  (define form
    (inlined (if (and debugged (written-form piece)) (instrumented plain (written-form piece) debugged) plain)
             variable-named
             #:calls? (not debugged)))
  (cond
    [(eq? kind 'expression) (asked piece asking form)]
    [else
     (define-values (head names value) (apply values (syntax->list form)))
     (define made (if (or (eq? kind 'procedure) (eq? (core-head value) 'quote)) value (running piece value)))
     (rebuilt form
              (list head names
                    (cond
                      [(or keeping? (memq kind '(type wrapper)))
                       ;; The `let` gives a procedure the name that the definition would have.
                       #`(#%plain-app #,@asking #,(unnamed #`(#%plain-lambda () (let-values ([#,names #,made]) (#%plain-app values . #,names)))))]
                      [(eq? made value) value]
                      [else #`(begin (#%plain-app . #,asking) #,made)])))]))

;; The forms for a piece of a `stock` module. What Racket could learn from a definition is left for it to see.
(define (announced piece step asking)
  (define form (adapted-piece piece))
  (case (step-kind step)
    [(expression) (list (asked piece asking form))]
    [(procedure) (list form)]
    [else
     (define-values (head names value) (apply values (syntax->list form)))
     (list #`(#%plain-app . #,asking)
           (if (or (eq? (step-kind step) 'type) (memq (core-head value) '(#f quote)))
               form
               (rebuilt form (list head names (running piece value)))))]))
