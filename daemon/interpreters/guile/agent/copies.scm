;;; What copies of a function are checked against while they run.
;;;
;;; A template's text names its function and the home of all that it uses.  A form with copies has a cell for each
;;; text: a pair whose car is the last procedure that was made from it.  A copy runs only while the function's name has
;;; that one.

(define-module (lispmux copies)
  #:use-module (ice-9 threads)
  #:use-module (lispmux channel)
  #:use-module (lispmux modules)
  #:export (cell-for variable-at publish text-behind retire-copies!))

(define lock (make-mutex))
(define nothing (list 'nothing))

;; By text, its cells, or `retired'.  The first is no form's, so nothing empties it.
(define cells (make-hash-table))
(define texts (make-weak-key-hash-table))

(define (cells-of text)
  (or (hash-ref cells text) (hash-set! cells text (list (list nothing)))))

(define (fill! text value)
  (let ((all (cells-of text)))
    (and (pair? all) (for-each (lambda (cell) (set-car! cell value)) all))))

(define (cell-for text)
  (exclusively lock
    (lambda ()
      (let* ((all (cells-of text))
             (cell (list (if (pair? all) (caar all) nothing))))
        (when (pair? all) (set-cdr! all (cons cell (cdr all))))
        cell))))

(define (publish text procedure)
  (exclusively lock (lambda () (when (fill! text procedure) (hashq-set! texts procedure text))))
  procedure)

(define (variable-at home name)
  "Return the variable, or #f if it has no value yet, as among modules that import each other."
  (let ((variable (and=> (named-module home) (lambda (module) (module-variable module name)))))
    (and variable (variable-bound? variable) variable)))

(define (text-behind origin)
  (and=> (apply variable-at origin) (lambda (variable) (hashq-ref texts (variable-ref variable)))))

(define (retire-copies! module name)
  "A copy holds the variables that it uses, and would never see another take the place of this one."
  (define origin (object->string (list (module-name module) name)))
  (define (retire! text)
    ;; A text starts with its own function's origin.
    (when (string-contains text origin 2)
      (fill! text nothing)
      (hash-set! cells text 'retired)))
  (exclusively lock (lambda () (for-each retire! (hash-map->list (lambda (text _) text) cells)))))
