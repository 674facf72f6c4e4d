(define-module (point)
  #:use-module (srfi srfi-9)
  #:export (make-point point-x point-y limit wrap add norm))

(define-record-type <point> (make-point x y) point? (x point-x) (y point-y))

(define limit 1009)
(define (wrap n) (if (>= n limit) (- n limit) n))
(define (square n) (* n n))
(define (add a b) (make-point (wrap (+ (point-x a) (point-x b))) (wrap (+ (point-y a) (point-y b)))))
(define (norm p) (+ (square (point-x p)) (square (point-y p))))
