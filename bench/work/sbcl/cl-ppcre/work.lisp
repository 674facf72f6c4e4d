(defpackage :work
  (:use :cl))
(in-package :work)

(defparameter *text* (format nil "~{line ~d: ann@example.org wrote on 2020-01-02~%~}" (loop for n below 20 collect n)))

(defun work ()
  (loop for n below 900
        for pattern = (format nil "(\\w+)@(\\w+)\\.(?:org|net)|\\d{4}-\\d\\d|x{~d}" (1+ n))
        sum (length (ppcre:all-matches-as-strings pattern *text*))))
