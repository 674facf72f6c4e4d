#lang racket/base
(require racklog)
(provide work)

(define %take
  (%rel (x y rest others)
        [(x (cons x rest) rest)]
        [(x (cons y rest) (cons y others)) (%take x rest others)]))

(define %permutation
  (%rel (x all rest others)
        [('() '())]
        [(all (cons x others)) (%take x all rest) (%permutation rest others)]))

(define (work)
  (length (%find-all (order) (%permutation '(1 2 3 4 5 6) order))))
