#lang racket/base
(require "point.rkt")
(provide work)

(define stride (point 3 7))
(define (far? p) (> (norm p) (* limit limit)))
(define (tally count p) (if (far? p) (+ count 1) count))

(define (work)
  (let next ([i 0] [p (point 0 0)] [count 0])
    (if (< i 6000000)
        (next (+ i 1) (add p stride) (tally count p))
        count)))
