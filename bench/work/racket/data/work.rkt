#lang racket/base
(require data/gvector
         data/heap
         data/splay-tree)
(provide work)

(define (work)
  (define heap (make-heap <=))
  (define tree (make-adjustable-splay-tree))
  (define sorted (make-gvector))
  (for ([n 20000])
    (define key (modulo (* n 7919) 100003))
    (heap-add! heap key)
    (splay-tree-set! tree key n))
  (for ([key (in-heap/consume! heap)])
    (gvector-add! sorted (splay-tree-ref tree key)))
  (for/sum ([n (in-gvector sorted)] [place (in-naturals)])
    (* n place)))
