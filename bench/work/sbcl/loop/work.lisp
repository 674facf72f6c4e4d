(defpackage :work
  (:use :cl :point))
(in-package :work)

(defparameter *stride* (make-point 3 7))
(defun farp (p) (> (norm p) (* +limit+ +limit+)))
(defun tally (count p) (if (farp p) (+ count 1) count))

(defun work ()
  (do ((i 0 (+ i 1))
       (p (make-point 0 0) (add p *stride*))
       (count 0 (tally count p)))
      ((= i 3000000) count)))
