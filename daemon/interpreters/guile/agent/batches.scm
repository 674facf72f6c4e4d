;;; Compiles a file as Guile does: all its forms are expanded before any runs.  If that fails, as it does when a macro
;;; calls a function of the same file, Guile runs the forms one at a time, and so each is then a batch of its own.
;;; A batch also ends after a form that loads another file, which may define macros.
;;;
;;; A batch is (CODE STEPS MEANINGS WARNINGS INCLUDES).  CODE is a list of bytecodes, or else Tree-IL, and calls
;;; `reach!' with the index of each step that could fail.  A step is (COUNT . OUTLINE), where COUNT forms of the file
;;; come before it.

(define-module (lispmux batches)
  #:use-module (ice-9 match)
  #:use-module (language tree-il)
  #:use-module (lispmux compiler)
  #:use-module (lispmux definers)
  #:use-module (lispmux outline)
  #:use-module (lispmux parts)
  #:use-module (lispmux reading)
  #:use-module (lispmux request)
  #:use-module (lispmux trees)
  #:use-module (lispmux warnings)
  #:use-module (srfi srfi-1)
  #:export (batch-maker run-batch outside-attempt step-count step-outline
            batch-code batch-steps batch-meanings batch-warnings batch-includes batch-outlines batch-modules))

(define batch-code first)
(define batch-steps second)
(define batch-meanings third)
(define batch-warnings fourth)
(define batch-includes fifth)
(define step-count car)
(define step-outline cdr)

(define (batch-outlines batch)
  (map step-outline (batch-steps batch)))

(define (batch-modules batch)
  (delete-duplicates (filter-map outline-module (batch-outlines batch)) eq?))

;;; Running

;; (ON-STEP . HOME), where HOME is the module in which the file began.
(define running (make-fluid #f))

(define (reach! index)
  (and=> (fluid-ref running) (lambda (batch) ((car batch) index))))

(define (leave-library!)
  (and=> (fluid-ref running) (lambda (batch) (set-current-module (cdr batch)))))

(define (run-batch batch on-step home)
  (with-fluids ((running (cons on-step home)))
    ((if (pair? (batch-code batch)) run-code evaluate-tree) (batch-code batch))))

;;; Compiling

(define (call-of name . arguments)
  (make-call #f (make-module-ref #f '(lispmux batches) name #f) (map (lambda (value) (make-const #f value)) arguments)))

(define (tree-of forms)
  "Join FORMS, each of which is (COUNT LEAVES-LIBRARY? . PARTS)."
  (define index -1)
  (define (part-tree part)
    (set! index (1+ index))
    (cond
     ((null? (part-trees part)) '())
     ((and (every toplevel-define? (part-trees part)) (not (effects? (part-trees part))))
      (list (tree-of-parts (list part))))
     (else (list (call-of 'reach! index) (tree-of-parts (list part))))))
  (define form-trees
    (match-lambda
      ((_ leaves? . parts)
       (append (if leaves? (list (call-of 'leave-library!)) '()) (concatenate (map-in-order part-tree parts))))))
  (join-trees (concatenate (map-in-order form-trees forms))))

(define attempt (make-fluid #f))

(define (outside-attempt thunk)
  "An error in a module that is imported is no failure to compile, and to try again would run it twice."
  (with-fluids ((attempt #f))
    (thunk)))

(define (try thunk)
  "Return the value of THUNK, or #f if it fails."
  (let ((tag (make-prompt-tag "attempt")))
    (call-with-prompt tag
      (lambda ()
        (with-throw-handler #t
          (lambda () (with-fluids ((attempt tag)) (thunk)))
          (lambda (key . _)
            (when (and (eq? (fluid-ref attempt) tag) (not (memq key '(quit signal)))) (abort-to-prompt tag)))))
      (const #f))))

(define (batch-maker text file style)
  "Return a procedure that gives the next batch of TEXT and whether it is the last, or #f and #t.  Each must run before
the next is asked for.  Its argument is called with the position at which each form is about to be read."
  (define on-form #f)
  (define home (current-module))
  (define defined-later? (later-definitions text))
  (define (open) (form-reader text #:file file #:on-start (lambda (position) (on-form position))))
  (define next-form (open))
  (define done 0)
  (define singly? #f)
  (define warnings '())
  (define (warn! more)
    (set! warnings (append warnings more)))
  (define ended? #f)
  (define (expand-forms count)
    (match (next-form)
      (#f (set! ended? #t) '())
      ((form . position)
       (note! 'position position)
       (let* ((leaves? (and (leaves-library? form) (set-current-module home)))
              (parts (gather-warnings (lambda () (expand-parts form position)) warn!)))
         (set-current-module (part-module (car parts)))
         (cons (cons* count leaves? parts)
               (if (or singly? (loads? (append-map part-trees parts))) '() (expand-forms (1+ count))))))))
  (define (compile-forms forms)
    (let* ((parts (append-map cddr forms))
           (tree (tree-of forms))
           (code (compile-tree tree (part-module (last parts)) warn! #:style style #:defined-later? defined-later?)))
      (and (or code singly?)
           (call-with-values (lambda () (outline-parts parts defined-later?))
             (lambda (outlines meanings)
               (set! done (+ done (length forms)))
               (list (or code tree)
                     (map cons (append-map (match-lambda ((count _ . parts) (map (const count) parts))) forms) outlines)
                     meanings warnings (delete-duplicates (append-map part-includes parts))))))))
  (define (make-batch)
    (set! warnings '())
    (set! ended? #f)
    (match (save-module-excursion (lambda () (expand-forms done)))
      (() 'none)
      (forms (compile-forms forms))))
  (define (start-again!)
    (set! singly? #t)
    (set! next-form (open))
    (do ((skipped 0 (1+ skipped))) ((= skipped done)) (next-form)))
  (lambda (listener)
    (set! on-form listener)
    (match (or (and (not singly?) (try make-batch))
               (begin (unless singly? (start-again!)) (make-batch)))
      ('none (values #f #t))
      (batch (values batch ended?)))))
