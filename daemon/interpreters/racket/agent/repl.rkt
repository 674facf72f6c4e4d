#lang racket/base
;; The hooks into Racket's own REPL. Its prompt, reader and meta-commands work as ever, but asking for the port to read
;; from marks the prompt, and serves requests until a whole form has been typed.

(require racket/list
         "cache.rkt"
         "channel.rkt"
         "children.rkt"
         "debugger.rkt"
         "dispatch.rkt"
         "errors.rkt"
         "forms.rkt"
         "languages.rkt"
         "loader.rkt"
         "modules.rkt"
         "outline.rkt"
         "overflow.rkt"
         "patches.rkt"
         "private.rkt"
         "project.rkt"
         "reporting.rkt"
         "request.rkt"
         "terminal.rkt")

(provide start-agent)

(define repl-thread (current-thread))
(define plain-prompt (current-prompt-read))

(define (at-terminal?)
  (and (eq? (current-thread) repl-thread) (not (current-request))))

(define (mark name . fields)
  (mark-bytes (apply hasheq 'mark name fields)))

;;; What is typed

;; While something typed runs, the fields of its `typed` message; otherwise #f.
(define typed #f)

(define (note-typed! key value)
  (when typed (set! typed (hash-set typed key value))))

(define (begin-typed! code)
  (set! typed (hasheq 'code code 'module (module-text (namespace-name (current-namespace))) 'status 'error))
  (hold-output! 'line)
  (write-terminal! (mark 'start 'id 0)))

(define (end-typed!)
  (define ended typed)
  (set! typed #f)
  (drop-break!)
  (report-loads!)
  (report-forms! #:rebound (rebound-list))
  (when (and ended (not (equal? (hash-ref ended 'code) "")))
    (send! 'typed ended)))

(define (interrupt-typed!)
  (atomically (when typed (break-thread repl-thread))))

(define (note-waiting)
  (when (and typed (at-terminal?))
    (release-output!)
    (write-terminal! (mark 'input))))

;;; The prompt

;; From the call of the prompt procedure until it asks for something to read.
(define prompting? #f)
(define shown-namespace top-level)

;; Typed code changes the parameter, and requests change the session.
(define (share-namespace!)
  (unless (eq? (current-namespace) shown-namespace) (set-session-namespace! (current-namespace)))
  (set! shown-namespace (session-namespace))
  (current-namespace shown-namespace))

(define (prompt-makers)
  (list (current-namespace) (current-prompt-read) (current-get-interaction-input-port) (current-directory)))

(define (show-prompt text)
  (share-parameters!)
  (write-terminal! (mark 'end)
                   (if (zero? (depth)) #"" (string->bytes/utf-8 (format "[~a] " (depth))))
                   text
                   (mark 'prompt 'module (module-text (namespace-name (current-namespace))) 'depth (depth))))

(define (serve-next-request)
  (define message (or (read-message requests-port) (exit 0)))
  (write-terminal! (mark 'start 'id (number-field message 'id)))
  (serve-request message)
  (share-namespace!))

(define (await-form!)
  (set! prompting? #f)
  (end-typed!)
  (share-namespace!)
  (define text (take-prompt!))
  (define makers (prompt-makers))
  (show-prompt text)
  (let wait ()
    (cond
      [(typed-form) => (λ (code) (follow-project!) (begin-typed! code))]
      [(eq? keyboard (with-handlers* ([exn:break? (λ (raised) (discard-keys!) (raise raised))])
                       (sync/enable-break keyboard requests-port)))
       (take-keys!)
       (wait)]
      [else
       (serve-next-request)
       ;; The text is made again only when it may differ, since that takes longer than a small request.
       (unless (equal? makers (prompt-makers)) (abort-current-continuation (default-continuation-prompt-tag) void))
       (show-prompt text)
       (wait)])))

(define (interaction-port)
  (when (at-terminal?) (parameterize-break #f (await-form!)))
  (current-input-port))

;; For a prompt procedure of the user's that reads standard input without asking.
(define (before-reading)
  (when (and prompting? (at-terminal?)) (parameterize-break #f (await-form!))))

;;; The loop

(define typed-port (typed-input-port before-reading note-waiting))

(define (read-typed)
  ;; Still prompting means that the prompt procedure failed, and it would only fail again.
  (when prompting? (current-prompt-read plain-prompt))
  (set! prompting? #t)
  (share-namespace!)
  (hold-output! 'all)
  (current-get-interaction-input-port interaction-port)
  (when (port-closed? typed-port) (set! typed-port (typed-input-port before-reading note-waiting)))
  (current-input-port typed-port)
  (begin0 (parameterize ([current-output-port prompt-port]) ((current-prompt-read)))
          (set! prompting? #f)
          (release-output!)))

(define (read-eval-print)
  (define form (read-typed))
  (when (eof-object? form) (exit 0))
  (define results
    (parameterize-break #t
      (begin0 (evaluate-form form
                             #:on-lasting (λ () (note-typed! 'lasting #t))
                             #:on-outline (λ (new) (note-outline! (struct-copy outline new [line 1] [column 1] [sites '()]))))
              (refresh-due!))))
  (parameterize-break #t (for-each (current-print) results))
  (note-typed! 'status 'ok))

(define ((report-uncaught native) raised)
  (define cause (or (overflow-of raised) raised))
  (cond
    [(at-terminal?)
     (when (exn:break? cause) (note-typed! 'status 'interrupted))
     (native cause)]
    [(or (exn:break? cause) (not (standard-port? (current-error-port)))) (native cause)]
    [else
     (send! 'failure (hasheq 'error (failure-fields cause (current-continuation-marks))))
     ((error-escape-handler))]))

;;; Starting

(define (require-for-repl library)
  (call-with-continuation-prompt (λ () (dynamic-require library #f)) (default-continuation-prompt-tag) void))

(define (load-xrepl!)
  ;; It starts a line editor unless the reader has been changed, and that would take over the terminal.
  (define native (current-read-interaction))
  (current-read-interaction (λ (source in) (native source in)))
  (when (collection-file-path "main.rkt" "xrepl" #:fail not) (require-for-repl 'xrepl)))

;; `from` gives an export of another part of the agent.
(define (start-agent channel-folder cache-folder command-line from)
  (define-values (options arguments) (splitf-at command-line (λ (argument) (not (equal? argument "--")))))
  (break-enabled #f)
  (open-channel! channel-folder)
  (plumber-add-flush! (current-plumber) (λ (_) (drain-channel!)))
  (use-cache-folder! cache-folder)
  (take-project! setup-message)
  (start-control-thread from interrupt-typed!)
  (thread (λ () (watch-for-overflow (λ () (remove-duplicates (cons repl-thread (running-threads)))))))
  (current-command-line-arguments (list->vector (cdr arguments)))
  (use-repl-custodian!)
  (current-subprocess-custodian-mode 'kill)
  (current-inspector (make-inspector superior-inspector))
  (uncaught-exception-handler (report-uncaught (uncaught-exception-handler)))
  (when (regexp-match? #rx"ASCII|X3[.]4" (locale-string-encoding)) (current-locale #f))
  (say-hello!)
  (hook-loading!)
  (current-input-port typed-port)
  (define init? (not (member "no-init-file" options)))
  (when init? (load-xrepl!))
  (note-repl-handlers!)
  (follow-project!)
  (when init? (require-for-repl 'racket/interactive))
  (let next ()
    (call-with-continuation-prompt read-eval-print (default-continuation-prompt-tag) void)
    (next)))
