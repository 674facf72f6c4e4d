;;; What a piece of Tree-IL does when it runs at top level.

(define-module (lispmux trees)
  #:use-module (language tree-il)
  #:use-module (srfi srfi-1)
  #:export (top-level-trees join-trees for-each-tree any-tree? has-lambda? steps-of
            reference-name operator-name operands calls-to macro-maker?))

(define (top-level-trees tree)
  (let collect ((tree tree) (rest '()))
    (if (seq? tree)
        (collect (seq-head tree) (collect (seq-tail tree) rest))
        (cons tree rest))))

(define (join-trees trees)
  (if (null? trees) (make-void #f) (list->seq #f trees)))

(define (for-each-tree visit tree)
  (tree-il-fold (lambda (tree seed) (visit tree) seed) (lambda (tree seed) seed) #f tree))

(define (any-tree? test tree)
  (tree-il-fold (lambda (tree found?) (or found? (test tree))) (lambda (tree found?) found?) #f tree))

(define (has-lambda? tree)
  (any-tree? lambda? tree))

(define (macro-maker? tree)
  (eq? (operator-name tree) 'make-syntax-transformer))

(define (steps-of tree)
  "Return the calls and assignments of TREE that are in no `lambda', outermost first."
  (define depth 0)
  (define (enter tree steps)
    (when (lambda? tree) (set! depth (1+ depth)))
    (if (and (zero? depth) (or (call? tree) (primcall? tree) (toplevel-set? tree) (module-set? tree)))
        (cons tree steps)
        steps))
  (define (leave tree steps)
    (when (lambda? tree) (set! depth (1- depth)))
    steps)
  (let ((value (if (toplevel-define? tree) (toplevel-define-exp tree) tree)))
    (if (or (lambda? value) (macro-maker? value))
        '()
        (reverse (tree-il-fold enter leave '() value)))))

(define (reference-name tree)
  (cond
   ((toplevel-ref? tree) (toplevel-ref-name tree))
   ((module-ref? tree) (module-ref-name tree))
   ((primitive-ref? tree) (primitive-ref-name tree))
   (else #f)))

(define (operator-name tree)
  (cond
   ((call? tree) (reference-name (call-proc tree)))
   ((primcall? tree) (primcall-name tree))
   (else #f)))

(define (operands tree)
  (cond
   ((call? tree) (call-args tree))
   ((primcall? tree) (primcall-args tree))
   (else '())))

(define (calls-to names steps)
  (filter (lambda (step) (memq (operator-name step) names)) steps))
