#lang racket/base
;; The one table of operations, and the control thread.

(require "channel.rkt"
         "debugger.rkt"
         "errors.rkt"
         "evaluation.rkt"
         "forgetting.rkt"
         "modules.rkt"
         "ports.rkt"
         "project.rkt"
         "request.rkt")

(provide serve-request start-control-thread share-parameters! late)

;; Set when the control thread starts. It takes a file of the agent's, which it loads, and a name in it.
(define from-part #f)

(define (late part name)
  (parameterize-break #f (from-part part name)))

(define (evaluate message)
  (if (field message 'profile)
      ((late "profiling.rkt" 'call-profiled) message (λ () (evaluate-code message)))
      (evaluate-code message)))

;; A question is named by its file and procedure, since those are not loaded until one is asked.
(define operations
  (hash "eval" `(request ,evaluate)
        "load" `(request ,load-source)
        "enter" `(request ,enter-module)
        "forget" `(request ,forget)
        "read" `(request ,read-source)
        "test" `(request ,(λ (message) ((late "testing.rkt" 'run-tests) message)))
        "trace" `(request ,(λ (message) ((late "tracing.rkt" 'set-traces) message)))
        "run" `(request ,(λ (message) ((late "program.rkt" 'run-program) message)))
        "debug" `(request ,show-level)
        "restart" `(request ,invoke-restart)
        "abort" `(request ,abort-level)
        "interrupt" '(interrupt)
        "signal" '(notice "program.rkt" signal-program)
        "project" '(project)
        "input" '(answer)
        "source" '(answer)
        "complete" '(question "questions.rkt" complete)
        "describe" '(question "questions.rkt" describe)
        "definition" '(question "questions.rkt" definition)
        "macroexpand" '(question "expansions.rkt" expansion)
        "binding" '(question "questions.rkt" binding)
        "apropos" '(question "questions.rkt" apropos)
        "modules" '(question "questions.rkt" modules)
        "inspect" '(question "inspector.rkt" inspect)
        "release" '(notice "inspector.rkt" release)))

(define (operation-of message)
  (hash-ref operations (field message 'op)))

(define (serve-request message)
  (perform (open-request! message) (cadr (operation-of message))))

;;; Other threads get the parameters that the REPL had at its last prompt.

(define shared-parameters #f)

(define (share-parameters!)
  (set! shared-parameters (current-preserved-thread-cell-values)))

(define (use-shared-parameters!)
  (when shared-parameters (current-preserved-thread-cell-values shared-parameters)))

;;; Questions

(define (answer-question request find-procedure)
  (define (fail raised marks)
    (define type
      (cond
        [(exn:break? raised) 'interrupted]
        [(and (refusal? raised) (eq? (refusal-type raised) 'not-found)) 'not-found]
        [else 'question-failed]))
    (define text (if (exn:break? raised) "the question was interrupted." (hash-ref (failure-fields raised marks) 'message)))
    (hasheq 'error (hasheq 'type type 'message text)))
  (define (ask)
    (define procedure (parameterize-break #f (find-procedure)))
    (use-shared-parameters!)
    (follow-project! (number-field (request-message request) 'project))
    (parameterize ([current-namespace (session-namespace)]
                   [current-output-port (silent-output-port)]
                   [current-error-port (silent-output-port)]
                   [current-input-port (open-input-bytes #"")])
      (hasheq 'result (procedure (request-message request)))))
  (adopt-request! request)
  (define outcome (call-guarded ask fail))
  (close-request!)
  (send! 'answer (hash-set outcome 'id (request-id request))))

;;; The control thread

(define (start-control-thread from interrupt-typed!)
  (define loading (make-semaphore 1))
  (define (procedure-of operation)
    (call-with-semaphore loading (λ () (apply from (cdr operation)))))
  ;; The request is opened here, so that an interrupt that follows at once finds it.
  (define (on-new-thread message serve)
    (define request (open-request! message))
    (thread (λ () (serve request))))
  (set! from-part (λ part (procedure-of (cons 'request part))))
  (define (serve message)
    (define operation (operation-of message))
    (case (car operation)
      [(interrupt) (if (zero? (number-field message 'id)) (interrupt-typed!) (interrupt-request! (number-field message 'id)))]
      [(project) (receive-project! message)]
      [(answer) (deliver-answer! message)]
      [(notice) ((procedure-of operation) message)]
      [(request) (on-new-thread message (λ (request) (use-shared-parameters!) (perform request (cadr operation))))]
      [(question) (on-new-thread message (λ (request) (answer-question request (λ () (procedure-of operation)))))]))
  (thread (λ ()
            (let next ()
              (serve (or (read-message control-port) (exit 0)))
              (next)))))
