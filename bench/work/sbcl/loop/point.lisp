(defpackage :point
  (:use :cl)
  (:export #:make-point #:+limit+ #:add #:norm))
(in-package :point)

(defstruct (point (:constructor make-point (x y))) x y)

(defconstant +limit+ 1009)
(defun wrap (n) (if (>= n +limit+) (- n +limit+) n))
(defun square (n) (* n n))
(defun add (a b) (make-point (wrap (+ (point-x a) (point-x b))) (wrap (+ (point-y a) (point-y b)))))
(defun norm (p) (+ (square (point-x p)) (square (point-y p))))
