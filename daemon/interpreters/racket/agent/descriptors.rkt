#lang racket/base
;; The process's standard descriptors are the session's terminal. For a program that opens /dev/stdin or its like, a
;; pipe to its own ports takes the place of one.

(require ffi/unsafe
         ffi/unsafe/port
         "children.rkt")

(provide divert!)

(define dup (get-ffi-obj "dup" #f (_fun _int -> _int)))
(define dup2 (get-ffi-obj "dup2" #f (_fun _int _int -> _int)))
(define close (get-ffi-obj "close" #f (_fun _int -> _int)))
(define pipe (get-ffi-obj "pipe" #f (_fun (ends : (_list o _int 2)) -> _int -> ends)))

;; Gives a procedure that undoes it.
(define (divert! number port)
  (define terminal (dup number))
  (define ends (if (zero? number) (pipe) (reverse (pipe))))
  (dup2 (car ends) number)
  (close (car ends))
  (connect! port (unsafe-file-descriptor->port (cadr ends) 'pipe (if (zero? number) '(write) '(read))))
  (λ () (dup2 terminal number) (close terminal)))
