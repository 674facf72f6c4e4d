;;; The one table of operations, and the control thread.

(define-module (lispmux dispatch)
  #:use-module (ice-9 match)
  #:use-module (ice-9 threads)
  #:use-module (lispmux boot)
  #:use-module (lispmux channel)
  #:use-module (lispmux debugger)
  #:use-module (lispmux errors)
  #:use-module (lispmux evaluation)
  #:use-module (lispmux forgetting)
  #:use-module (lispmux loader)
  #:use-module (lispmux ports)
  #:use-module (lispmux project)
  #:use-module (lispmux request)
  #:export (serve-request start-control-thread evaluator-patience))

;; They bring libraries, so each is loaded by its first use.
(define late-parts '())

(define (late part name)
  (exclusively loading
    (lambda ()
      (unless (memq part late-parts)
        (with-fluids ((current-reader #f))
          (call-with-own-libraries (lambda () (load-questions!) (load-part (symbol->string part)))))
        (set! late-parts (cons part late-parts)))))
  (module-ref (resolve-interface `(lispmux ,part)) name))

(define (evaluate message)
  (if (field message 'profile)
      ((late 'profiling 'call-profiled) message (lambda () (evaluate-code message)))
      (evaluate-code message)))

;; A question is named by its module and procedure, since those are not loaded until one is asked.
(define operations
  `(("eval" request ,evaluate)
    ("load" request ,load-source)
    ("enter" request ,enter-module)
    ("read" request ,read-source)
    ("forget" request ,forget)
    ("test" request ,(lambda (message) ((late 'testing 'run-tests) message)))
    ("trace" request ,(lambda (message) ((late 'tracing 'set-traces) message)))
    ("run" request ,(lambda (message) ((late 'program 'run-program) message)))
    ("debug" request ,show-level)
    ("restart" request ,invoke-restart)
    ("abort" request ,abort-level)
    ("interrupt" interrupt)
    ("signal" at-once ,(lambda (message) ((late 'program 'signal-program) message)))
    ("project" project)
    ("input" answer)
    ("source" answer)
    ("complete" question questions complete)
    ("describe" question questions describe)
    ("definition" question questions definition)
    ("macroexpand" question expansions expansion)
    ("apropos" question questions apropos)
    ("modules" question questions modules)
    ("binding" question questions binding)
    ("inspect" question inspector inspect)
    ("release" notice inspector release)))

;; Seconds that code waits for another thread's module to load.
(define evaluator-patience 2)

(define (operation-of message)
  (assoc-ref operations (field message 'op)))

(define (serve-request message)
  (match (operation-of message)
    (('request operation) (perform (open-request! message) operation))))

;;; Questions

(define loading (make-mutex))

(define (question-procedure part name)
  (exclusively loading (lambda () (call-with-own-libraries load-questions!)))
  (module-ref (resolve-interface `(lispmux ,part)) name))

(define (answer-question request part name)
  (define (failure type message)
    `((error . ((type . ,type) (message . ,message)))))
  (define (fail key arguments frames)
    (leave (failure (if (eq? (error-type key arguments) 'not-found) 'not-found 'question-failed)
                    (error-message key arguments))))
  (define (ask)
    `((result . ,((question-procedure part name) (request-message request)))))
  (adopt-request! request)
  (await-project (request-message request))
  (use-silent-ports!)
  (let ((outcome (call-until-left (lambda () (call-with-failure-handler ask fail)))))
    (close-request!)
    (send! 'answer (acons 'id (request-id request)
                          (if (assq 'status outcome) (failure 'interrupted "the question was interrupted.") outcome)))))

;;; The control thread

(define (on-new-thread seconds message serve)
  ;; It is opened here, so that an interrupt that follows at once finds it.
  (let ((request (open-request! message)))
    (start-thread (lambda ()
                    (fluid-set! patience seconds)
                    (call-with-stack-limit (lambda () (serve request)))))))

(define (serve-control message interrupt-typed!)
  (match (operation-of message)
    (('interrupt)
     (match (number-field message 'id)
       (0 (interrupt-typed!))
       (id (interrupt-request! id))))
    (('project) (set-project! message))
    (('answer) (deliver-answer! message))
    (('at-once operation) (operation message))
    (('notice part name) ((question-procedure part name) message))
    (('request operation) (on-new-thread evaluator-patience message (lambda (request) (perform request operation))))
    (('question part name) (on-new-thread 0 message (lambda (request) (answer-question request part name))))))

(define exit-at-once primitive-_exit)

(define* (start-control-thread interrupt-typed! #:optional (leave! (lambda () (exit-at-once 0))))
  (prepare-interrupts!
   (start-thread
    (lambda ()
      (let next ()
        (match (false-if-exception (read-message control-port))
          ((or #f (('op . "leave") . _)) (leave!))
          (message
           (false-if-exception (serve-control message interrupt-typed!)
                               #:warning "lispmux: ~a failed: " (field message 'op))
           (next))))))))
