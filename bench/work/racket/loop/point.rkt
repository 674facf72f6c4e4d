#lang racket/base
(provide (struct-out point) limit wrap add norm)

(struct point (x y))

(define limit 1009)
(define (wrap n) (if (>= n limit) (- n limit) n))
(define (square n) (* n n))
(define (add a b) (point (wrap (+ (point-x a) (point-x b))) (wrap (+ (point-y a) (point-y b)))))
(define (norm p) (+ (square (point-x p)) (square (point-y p))))
