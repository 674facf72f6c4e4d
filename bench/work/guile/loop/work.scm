(define-module (work)
  #:use-module (point)
  #:export (work))

(define stride (make-point 3 7))
(define (far? p) (> (norm p) (* limit limit)))
(define (tally count p) (if (far? p) (+ count 1) count))

(define (work)
  (let next ((i 0) (p (make-point 0 0)) (count 0))
    (if (< i 1500000)
        (next (+ i 1) (add p stride) (tally count p))
        count)))
