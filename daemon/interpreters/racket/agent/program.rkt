#lang racket/base
;; Runs a program as `racket FILE` does. It has a thread and a custodian of its own, and its exit ends only those.

(require racket/string
         racket/tcp
         racket/udp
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

(struct program (request parent custodian plumber [thread #:mutable] [code #:mutable]))

(define running #f)

;;; Ending

(define (end! ending code)
  (unless (program-code ending) (set-program-code! ending code))
  (parameterize ([current-custodian (program-parent ending)]) (kill-thread (program-thread ending))))

;; A shutdown would kill the child processes too, which outlive a real exit.
(define (release! ended)
  (define custodian (program-custodian ended))
  (if (or (custodian-shut-down? custodian) (null? (running-children custodian)))
      (custodian-shutdown-all custodian)
      (for ([managed (in-list (custodian-managed-list custodian (program-parent ended)))])
        (with-handlers ([exn:fail? void])
          (cond
            [(thread? managed) (kill-thread managed)]
            [(custodian? managed) (custodian-shutdown-all managed)]
            [(tcp-listener? managed) (tcp-close managed)]
            [(udp? managed) (udp-close managed)]
            [(output-port? managed) (close-output-port managed)])))))

(define ((exit-handler-of ending) value)
  (plumber-flush-all (program-plumber ending))
  (end! ending (if (byte? value) value 0))
  (sync never-evt))

(define (deliver! target signal number)
  (define main (program-thread target))
  ;; A terminal sends Ctrl-C to the children too.
  (when (member signal '("SIGINT" "SIGKILL")) (stop-children! (program-custodian target)))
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

;;; Standard streams that are opened by name

(define standard-files (hash "/dev/stdin" 0 "/dev/fd/0" 0 "/dev/stdout" 1 "/dev/fd/1" 1 "/dev/stderr" 2 "/dev/fd/2" 2))

;; Gives a security guard that sees them opened, and a procedure that undoes what it has done.
(define (descriptor-guard)
  (define ports (vector (current-input-port) (current-output-port) (current-error-port)))
  (define restorers (make-hasheqv))
  (define (note-opening _who path modes)
    (define number (and path (not (memq 'exists modes)) (hash-ref standard-files (path->text path) #f)))
    (when number (hash-ref! restorers number (λ () ((late "descriptors.rkt" 'divert!) number (vector-ref ports number))))))
  (values (make-security-guard (current-security-guard) note-opening void)
          (λ () (for ([restore! (in-hash-values restorers)]) (restore!)))))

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
  (define new (program request (current-custodian) (make-custodian) (make-plumber) #f #f))
  (define-values (guard restore-descriptors!) (descriptor-guard))
  (note! 'on-step (step-teller path (field message 'fresh)))
  (current-command-line-arguments (list->vector (field-list message 'argument)))
  (parameterize-break #f
    (parameterize ([current-custodian (program-custodian new)]
                   [current-plumber (program-plumber new)]
                   [current-namespace top-level]
                   [current-security-guard guard]
                   [exit-handler (exit-handler-of new)]
                   [uncaught-exception-handler handle-uncaught]
                   [error-display-handler (without-agent (error-display-handler))])
      (set-program-thread! new (thread (λ () (adopt-request! request) (set-program-thread! new (current-thread)) (run-main path)))))
    (set! running new)
    (await new)
    (set! running #f)
    (drain-children!)
    (release! new)
    (restore-descriptors!)
    (adopt-request! request)
    (tell! 'ended (hasheq 'code (or (program-code new) 0)))
    (hasheq)))
