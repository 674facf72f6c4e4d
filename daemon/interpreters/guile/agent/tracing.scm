;;; Traced procedures tell the daemon of each call and return.

(define-module (lispmux tracing)
  #:use-module (ice-9 match)
  #:use-module (ice-9 threads)
  #:use-module (lispmux channel)
  #:use-module (lispmux errors)
  #:use-module (lispmux inspector)
  #:use-module (lispmux keys)
  #:use-module (lispmux loader)
  #:use-module (lispmux modules)
  #:use-module (lispmux printing)
  #:use-module (lispmux private)
  #:use-module (lispmux request)
  #:use-module (lispmux warnings)
  #:use-module (srfi srfi-1)
  #:export (set-traces))

;;; A log has the arguments and values of one request's calls, for the inspector.  It is (HANDLE . CALLS).

(define lock (make-mutex))
(define limit 0)
(define logs '())
(define logs-kept 4)
(define count #f)

(define (next-slot!)
  "Return a log's handle, its calls and an index there.  The first index past the limit comes once, and then #f."
  (exclusively lock
    (lambda ()
      (unless count
        (let ((calls (make-vector limit #f)))
          (set! logs (acons (hold calls) calls logs))
          (set! count 0)
          (when (> (length logs) logs-kept)
            (let-go (car (last logs)))
            (set! logs (drop-right logs 1)))))
      (set! count (1+ count))
      (and (<= count (1+ limit)) (list (caar logs) (cdar logs) (1- count))))))

;; Negative while the agent prints, which may call a traced procedure.
(define depth (make-thread-local-fluid 0))

(define (report type handle index fields texts objects)
  (with-fluids ((depth -1))
    (send! type `((id . ,(if (current-request) (request-id (current-request)) 0))
                  (handle . ,handle) (index . ,index) ,@fields
                  (,texts . ,(list->vector (map short-text objects)))))))

(define (call-traced name procedure arguments)
  (match (and (>= (fluid-ref depth) 0) (or (not count) (<= count limit)) (next-slot!))
    (#f (apply procedure arguments))
    ((handle calls (? (lambda (index) (= index limit))))
     (report 'call handle limit '((cut . #t)) 'arguments '())
     (apply procedure arguments))
    ((handle calls index)
     (vector-set! calls index `((arguments . ,arguments)))
     (report 'call handle index `((name . ,name) (depth . ,(fluid-ref depth))) 'arguments arguments)
     (call-with-values (lambda () (with-fluids ((depth (1+ (fluid-ref depth)))) (apply procedure arguments)))
       (lambda results
         (vector-set! calls index `((arguments . ,arguments) (values . ,results)))
         (report 'return handle index '() 'values (remove unspecified? results))
         (apply values results))))))

;;; Wrapping

(define originals (make-weak-key-hash-table))

(define (marked wrapper original)
  (hashq-set! originals wrapper original)
  wrapper)

(define (wrapped name procedure)
  (let ((wrapper (lambda arguments (call-traced name procedure arguments))))
    (set-procedure-property! wrapper 'name (procedure-name procedure))
    (marked wrapper procedure)))

(define (switch! name variable on?)
  "A generic function has to stay one, so its methods are wrapped in its place."
  (define (switched value wrap)
    (let ((original (hashq-ref originals value)))
      (cond ((not (procedure? value)) value)
            (on? (if original value (wrap value)))
            (else (or original value)))))
  (define (wrap-maker make)
    (marked (lambda (next) (wrapped name (make next))) make))
  (define (switch-slot! method slot wrap)
    (let* ((old ((goops 'slot-ref) method slot))
           (new (switched old wrap)))
      (and (not (eq? old new)) (begin ((goops 'slot-set!) method slot new) #t))))
  (let ((value (and (variable-bound? variable) (variable-ref variable))))
    (cond
     ((goops-instance-of? '<generic> value)
      (for-each (lambda (method)
                  (when (any identity (list (switch-slot! method 'procedure (lambda (old) (wrapped name old)))
                                            (switch-slot! method 'make-procedure wrap-maker)))
                    ;; That empties the generic's cache.
                    ((goops 'add-method!) value method)))
                ((goops 'generic-function-methods) value)))
     ((procedure? value) (variable-set! variable (switched value (lambda (old) (wrapped name old))))))))

;; Each is a variable, paired with its name.
(define traced '())

(define (follow! event)
  (when (eq? event 'request) (exclusively lock (lambda () (set! count #f))))
  (for-each (match-lambda ((variable . name) (switch! name variable (not (departed?))))) traced))

(on-leaving! (lambda () (for-each (match-lambda ((variable . name) (switch! name variable #f))) traced)))

(define (variable-named module name)
  (let* ((symbol (string->symbol name))
         (variable (module-variable module symbol)))
    (unless (and variable (variable-bound? variable))
      (refuse 'not-found name " is not defined in " (module-text module) "."))
    (unless (procedure? (variable-ref variable))
      (refuse 'untraceable name " is no procedure, so it has no calls to trace."))
    (when (memq (caar (origin-of module symbol)) '(guile ice-9 srfi system))
      (refuse 'untraceable name " is a part of Guile itself. Trace a procedure of yours that calls it."))
    (when (and=> (named-module (car (origin-of module symbol))) precompiled?)
      (warn! (string-append "calls to " name " from code that was compiled before the program was joined may not be"
                            " seen. Load its file first.")
             #f))
    (cons variable name)))

(define (set-traces message)
  (let* ((module (if (field message 'module) (place-module message) (session-module)))
         (named (map (lambda (name) (variable-named module name)) (field-list message 'name))))
    (set! limit (number-field message 'limit))
    (set-follower! follow!)
    (for-each (match-lambda
                ((and entry (variable . name))
                 (let ((on? (not (or (field message 'off) (and (field message 'toggle) (assq variable traced))))))
                   (set! traced (append (alist-delete variable traced eq?) (if on? (list entry) '())))
                   (switch! name variable on?))))
              (if (and (null? named) (field message 'off)) traced named))
    `((values . ,(list->vector (map cdr traced))))))
