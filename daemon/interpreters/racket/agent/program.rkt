#lang racket/base
;; Runs a program as `racket FILE` does. It has a thread and a custodian of its own, and its exit ends only those.

(require racket/string
         "channel.rkt"
         "children.rkt"
         "compiler.rkt"
         "declarations.rkt"
         "dispatch.rkt"
         "languages.rkt"
         "loader.rkt"
         "modules.rkt"
         "names.rkt"
         "outline.rkt"
         "overflow.rkt"
         "ports.rkt"
         "reporting.rkt"
         "request.rkt"
         "roots.rkt")

(provide run-program signal-program)

(struct program (request custodian plumber [thread #:mutable] [code #:mutable]))

(define running #f)

;;; Ending

(define (end! ending code)
  (drain-children!)
  (unless (program-code ending) (set-program-code! ending code))
  (custodian-shutdown-all (program-custodian ending)))

(define ((exit-handler-of ending) value)
  (plumber-flush-all (program-plumber ending))
  (end! ending (if (byte? value) value 0)))

(define (deliver! target signal number)
  (define main (program-thread target))
  (when (member signal '("SIGINT" "SIGKILL"))
    (parameterize ([current-custodian (program-custodian target)])
      (unless (custodian-shut-down? (current-custodian)) (stop-children!))))
  (case signal
    [("SIGINT") (break-thread main)]
    [("SIGTERM") (break-thread main 'terminate)]
    [("SIGHUP") (break-thread main 'hang-up)]
    [("SIGPIPE") (break-pipe! (program-request target))]
    [else (end! target (+ 128 number))]))

(define (signal-program message)
  (define id (number-field message 'id))
  (define target running)
  (if (and target (= id (request-id (program-request target))))
      (deliver! target (field message 'signal) (number-field message 'number))
      (interrupt-request! id)))

;;; Errors

(define (ends-process? raised)
  (or (exn:break:hang-up? raised) (exn:break:terminate? raised)))

;; As Racket's own handler, in whose place the REPL has put one that reports to the daemon.
(define (handle-uncaught raised)
  (define cause (or (overflow-of raised) raised))
  (unless (exn:break:hang-up? cause)
    ((error-display-handler) (if (exn? cause) (exn-message cause) (format "uncaught exception: ~e" cause)) cause))
  (when (ends-process? cause) (exit 1))
  ((error-escape-handler)))

(define ((without-agent display-error) message raised)
  (define text (open-output-string))
  (parameterize ([current-error-port text]) (display-error message raised))
  (define lines
    (for/list ([line (in-list (string-split (get-output-string text) "\n" #:trim? #f))]
               #:unless (regexp-match? #rx"^   .*/agent/[a-z]+[.]rkt:" line))
      line))
  (write-string (regexp-replace #rx"  context[.]+:\n$" (string-join lines "\n") "") (current-error-port))
  (void))

;;; Running

;; Gives a procedure that tells the daemon which form of the file is about to run.
(define (step-teller path move?)
  (define told (make-hasheq))
  (define (own? outline)
    (member (outline-file outline) (list (source-file path) #f)))
  (λ (summary index)
    (define steps (summary-steps summary))
    (define step (and (equal? (root-of (summary-name summary)) path) (< index (vector-length steps)) (vector-ref steps index)))
    (define outline (and step (step-outline step) (vector-ref (summary-outlines summary) (step-outline step))))
    (when (and outline (own? outline) (outline-effects? outline))
      (define untold (if (hash-ref told summary #f) '() (filter own? (vector->list (summary-outlines summary)))))
      (hash-set! told summary #t)
      (define entered (and move? (running-namespace path)))
      (when entered
        (set! move? #f)
        (set-session-namespace! entered))
      (tell! 'reached (hash-set* (position-of outline) 'forms (map outline-fields untold) 'module (and entered (module-text path)))))))

(define (require-program path)
  (define main `(submod ,path main))
  ;; A module that has run in this session runs again as it is declared.
  (if (declared-file? path) (declare-file! path (source-text path)) (module-declared? path #t))
  (run-configuration path)
  (share-parameters!)
  (namespace-require path)
  (when (module-declared? main #t) (dynamic-require main #f)))

(define (run-main path)
  (define code
    (call-with-continuation-prompt (λ () (parameterize-break #t (require-program path)) 0)
                                   (default-continuation-prompt-tag)
                                   (λ _ 1)))
  (call-with-continuation-prompt (λ () (parameterize-break #t ((executable-yield-handler) code))))
  (exit code))

;; A signal that is sent to the process breaks the REPL's thread, and is meant for the program.
(define (await target)
  (define raised (with-handlers ([exn:break? values]) (parameterize-break #t (thread-wait (program-thread target)))))
  (when (exn:break? raised)
    (break-thread (program-thread target) (cond [(exn:break:hang-up? raised) 'hang-up] [(exn:break:terminate? raised) 'terminate] [else #f]))
    (await target)
    (when (ends-process? raised) (exit (or (program-code target) 1)))))

(define (run-program message)
  (define path (known-path (text->path (field message 'file))))
  (define request (current-request))
  (define new (program request (make-custodian) (make-plumber) #f #f))
  (note! 'on-step (step-teller path (field message 'move)))
  (current-command-line-arguments (list->vector (field-list message 'argument)))
  (parameterize-break #f
    (parameterize ([current-custodian (program-custodian new)]
                   [current-plumber (program-plumber new)]
                   [current-namespace top-level]
                   [current-subprocess-custodian-mode #f]
                   [exit-handler (exit-handler-of new)]
                   [uncaught-exception-handler handle-uncaught]
                   [error-display-handler (without-agent (error-display-handler))])
      (set-program-thread! new (thread (λ () (adopt-request! request) (run-main path)))))
    (set! running new)
    (await new)
    (set! running #f)
    (end! new 0)
    (adopt-request! request)
    (tell! 'ended (hasheq 'code (program-code new)))
    (hasheq)))
