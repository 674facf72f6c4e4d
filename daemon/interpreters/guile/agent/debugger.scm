;;; Debugger levels, which are Guile's own nested REPLs, with their frames and locals.

(define-module (lispmux debugger)
  #:use-module (ice-9 match)
  #:use-module (lispmux channel)
  #:use-module (lispmux errors)
  #:use-module (lispmux printing)
  #:use-module (lispmux private)
  #:use-module (srfi srfi-1)
  #:use-module (system repl debug)
  #:use-module (system vm debug)
  #:use-module (system vm frame)
  #:export (restarts open-level set-level-runner! set-innermost-level! frame-locals frame-file level-module
            show-level abort-level invoke-restart))

(define restarts #(((name . "abort") (description . "Leave this level of the debugger."))))

;; The `debug' object of the innermost REPL, or #f at top level.
(define innermost #f)

;; Known only of the levels that requests opened.
(define level-failure (make-object-property))
(define failed-in (make-object-property))

(define (set-innermost-level! debug)
  (set! innermost debug))

;; A guest has no REPL to nest.
(define (run-level debug)
  ((@ (system repl repl) start-repl) #:debug debug))

(define (set-level-runner! procedure)
  (set! run-level procedure))

(define (open-level failure frames module)
  "Run a nested REPL until it is left."
  (let ((debug (make-debug (list->vector frames) 0 (assq-ref failure 'message))))
    (set! (level-failure debug) failure)
    (set! (failed-in debug) module)
    (run-level debug)))

(define (current-level)
  (or innermost (refuse 'wrong-state "the session is not in the debugger. Evaluate with --debug to stay there.")))

(define (level-module)
  (failed-in (current-level)))

(define (level-frames)
  (user-frames (vector->list (debug-frames (current-level)))))

(define (frame-numbered number)
  "Return that frame, or #f for frame 0 of a level that has none."
  (let ((frames (level-frames)))
    (cond
     ((< number (length frames)) (list-ref frames number))
     ((zero? number) #f)
     (else (refuse 'no-such-frame
                   (simple-format #f "there is no frame ~a; this level has ~a." number (length frames)))))))

(define (frame-file number)
  (and=> (and=> (frame-numbered number) frame-position) (lambda (position) (vector-ref position 0))))

;;; Locals

;; What the compiler calls its own temporaries.
(define temporaries
  '(lispmux-copy closure arg pair val box tmp t prim ptr idx ulen size mod name-sym bound? cached vtable field))

(define (parameters-of frame)
  (match (and=> (find-program-arity (frame-instruction-pointer frame)) arity-arguments-alist)
    (#f '())
    (arguments (append (assq-ref arguments 'required) (assq-ref arguments 'optional)))))

(define (locals-of frame)
  (define parameters (parameters-of frame))
  (define (users-own? binding)
    (let ((name (binding-name binding)))
      (and (symbol? name) (or (memq name parameters) (not (memq name temporaries))))))
  (define (local binding)
    (let ((value (catch 'out-of-range
                   (lambda () (let ((value (binding-ref binding))) (if (scheme-value? value) value *unspecified*)))
                   (const *unspecified*))))
      ;; The collector clears the slots of dead variables.  One that is assigned lives in a box.
      (and (not (unspecified? value))
           (cons (binding-name binding)
                 (if (and (variable? value) (variable-bound? value)) (variable-ref value) value)))))
  (let ((locals (filter-map local (filter users-own? (or (false-if-exception (frame-bindings frame)) '())))))
    (reverse (delete-duplicates (reverse locals) (lambda (a b) (eq? (car a) (car b)))))))

(define (frame-locals number)
  "Return the alist of the locals in that frame."
  (or (and=> (frame-numbered number) locals-of) '()))

;;; Operations

(define (show-level message)
  (define (with-locals frame fields)
    (acons 'locals
           (list->vector (map (match-lambda ((name . value) `((name . ,name) (value . ,(short-text value)))))
                              (locals-of frame)))
           fields))
  (let* ((frames (level-frames))
         (failure (or (level-failure innermost)
                      `((type . "error")
                        (message . ,(string-trim-right (debug-error-message innermost)))
                        (backtrace . ,(list->vector (map frame-fields frames)))))))
    `((condition . ,(alist-delete 'backtrace failure))
      (restarts . ,restarts)
      (frames . ,(list->vector (map with-locals frames (vector->list (assq-ref failure 'backtrace))))))))

(define (abort-level message)
  (current-level)
  '((leave-level? . #t)))

(define (invoke-restart message)
  (if (member (string-downcase (field message 'restart)) '("abort" "0"))
      (abort-level message)
      (refuse 'no-such-restart "there is no restart " (field message 'restart) ". Guile has only abort.")))
