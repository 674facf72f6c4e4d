;;; The hooks into Guile's own REPL.  It runs as ever, but for the step that reads: that one marks the
;;; prompt, and serves requests until a whole form has been typed.

(define-module (lispmux repl)
  #:use-module (ice-9 match)
  #:use-module (ice-9 threads)
  #:use-module (lispmux channel)
  #:use-module (lispmux children)
  #:use-module (lispmux collector)
  #:use-module (lispmux debugger)
  #:use-module (lispmux descriptors)
  #:use-module (lispmux dispatch)
  #:use-module (lispmux errors)
  #:use-module (lispmux evaluation)
  #:use-module (lispmux forms)
  #:use-module (lispmux loader)
  #:use-module (lispmux modules)
  #:use-module (lispmux ports)
  #:use-module (lispmux private)
  #:use-module (lispmux project)
  #:use-module (lispmux replay)
  #:use-module (lispmux request)
  #:use-module (lispmux sources)
  #:use-module (lispmux terminal)
  #:use-module (lispmux typed)
  #:use-module (srfi srfi-1)
  #:use-module (system base language)
  #:use-module (system repl common)
  #:use-module (system repl repl)
  #:export (start-agent load-init-file))

(define repl-thread (this-thread))

(define (on-repl-thread?)
  (eq? (current-thread) (car repl-thread)))

;; Every level has this prompt.  Aborting to it with #t starts the level's loop again; with #f leaves the level.
(define level-tag (make-prompt-tag "level"))

(define level? (make-object-property))

;;; What is typed

;; While something typed runs, (CODE MODULE LASTING?), with no code for a meta-command; otherwise #f.
(define typed #f)
(define typed-status #f)

(define (begin-typed! form text)
  (let ((code (and (not (eof-object? form)) (not (string=? text ",")) text)))
    (count-compiled-code!)
    (expect-typed! form)
    ;; A form that fails to compile never reaches the hook that makes this `ok'.
    (set! typed-status 'error)
    (set! typed (list code (current-module) (and code (->bool (lasting-form? form)))))
    (write-to-terminal (mark 'start '(id . 0)))))

(define (end-typed!)
  (match typed
    (#f #f)
    ((code module lasting?)
     (set! typed #f)
     (unless (eq? module (current-module)) (set-session-module! (current-module)))
     (when lasting? (alter! module))
     (when (and code (eq? typed-status 'ok)) (report-typed!))
     (when code
       (send! 'typed `((code . ,code) (module . ,(module-text module)) (status . ,typed-status)
                       (lasting . ,(and lasting? (eq? typed-status 'ok)))))))))

(define (interrupt-typed!)
  (let ((target typed))
    (when target
      (interrupt-thread! repl-thread
                         (lambda ()
                           (when (eq? typed target)
                             (set! typed-status 'interrupted)
                             (abort-to-prompt level-tag #t)))))))

(define (handle-control-c signal)
  (cond
   ((current-request) => (lambda (request) (interrupt-request! (request-id request))))
   ((or typed (fluid-ref waiting?)) (scm-error 'signal #f "User interrupt" '() (list signal)))))

;;; The prompt

(define waiting? (make-thread-local-fluid #f))

(define (prompt-text repl module depth)
  (or (and (repl-option-ref repl 'prompt)
           (let ((text (false-if-exception (repl-prompt repl))))
             (and (string? text) text)))
      ;; Guile's own way to this text takes longer than a small request.
      (string-append (symbol->string (language-name (repl-language repl))) "@" module
                     (if (zero? depth) "" (string-append " [" (number->string depth) "]"))
                     "> ")))

(define (show-prompt repl)
  (use-terminal-ports!)
  (set-current-module (session-module))
  (set-innermost-level! (repl-debug repl))
  (let ((module (module-text (current-module)))
        (depth (1- (length (fluid-ref *repl-stack*)))))
    (write-to-terminal (mark 'end)
                       (prompt-text repl module depth)
                       (mark 'prompt `(module . ,module) `(depth . ,depth)))))

(define (wait-for-work reader look-first?)
  "Return (typed FORM TEXT), (request), or (again) after an error in reading."
  (define (read-typed)
    (set-current-module (session-module))
    (read-if-whole reader (lambda (form text) (list 'typed form text))))
  (catch #t
    (lambda ()
      (with-fluids ((waiting? #t))
        (let wait ((keys? look-first?))
          (or (and keys? (read-typed))
              (let ((ready (car (wait-for (list keyboard-port requests-port) '() '()))))
                (if (memq requests-port ready) '(request) (wait (pair? ready))))))))
    (lambda (key . arguments)
      (when (or (port-closed? keyboard-port) (port-closed? requests-port)) (primitive-exit 1))
      (discard-typed!)
      (display "While reading expression:\n")
      (print-exception (current-output-port) #f key arguments)
      '(again))))

(define (serve-next-request)
  (let ((message (or (read-message requests-port) (primitive-exit 0))))
    (write-to-terminal (mark 'start `(id . ,(number-field message 'id))))
    ;; With no REPL in sight, libraries report an error and go on, where they would wait in a debugger.
    (when (assq 'leave-level? (with-fluids ((*repl-stack* (if (field message 'debug) (fluid-ref *repl-stack*) '())))
                                (serve-request message)))
      (use-terminal-ports!)
      (abort-to-prompt level-tag #f))))

(define (next-typed-form repl reader)
  (when (forked?) (primitive-exit 0))
  ;; A request comes this way if it re-enters the continuation of a typed form.
  (when (current-request) (resume-request (const '())))
  (let next ((look-first? #t))
    (end-typed!)
    (show-prompt repl)
    (match (wait-for-work reader look-first?)
      (('request) (serve-next-request) (next #f))
      (('again) (next #t))
      (('typed form text)
       (unless (unspecified? form) (begin-typed! form text))
       (take-reader!)
       form))))

(define native-reader repl-reader)

(define (read-at-prompt prompt . reader)
  (match (if (on-repl-thread?) (or (fluid-ref *repl-stack*) '()) '())
    (((? level? repl) . _) (if (pair? reader) (next-typed-form repl (car reader)) (native-reader prompt)))
    (_ (apply native-reader prompt reader))))

(define (take-reader!)
  ;; Readline takes it too.
  (set! repl-reader read-at-prompt))

;;; Levels

(define (run-level language debug)
  (when (forked?) (primitive-exit 1))
  (when debug (set! typed-status 'error))
  (end-typed!)
  (sigaction SIGINT handle-control-c)
  (parameterize ((current-language language))
    (let ((repl (make-repl (watched-language (if (symbol? language) (lookup-language language) language)) debug)))
      (set! (level? repl) #t)
      (take-reader!)
      (let again ()
        (call-with-interrupt-prompt level-tag
          (lambda () (call-with-stack-limit (lambda () (run-repl repl))))
          (lambda (again?)
            (cond
             (again?
              ;; This hides the greeting; the prompt brings the terminal back.
              (use-silent-ports!)
              (again))
             (else '()))))))))

(define (hook-repl!)
  (let ((native start-repl))
    (set! start-repl
          (lambda* (#:optional (language (current-language)) #:key debug)
            (cond
             ;; Code that catches its errors by opening a debugger, as the web server does.
             ((and debug (current-request)) (fail-as-in debug))
             ((and (on-repl-thread?) (not (current-request))) (run-level language debug))
             ;; REPL servers, and REPLs that a request starts, read other ports than the terminal.
             (else (native language #:debug debug))))))
  (add-hook! before-eval-hook (lambda (form) (when (on-repl-thread?) (set! typed-status 'ok))))
  (add-hook! before-error-hook (lambda () (when (on-repl-thread?) (set! typed-status 'error)))))

;;; Starting

(define (take-options!)
  "Return the user's own options to Guile, which precede the program's arguments."
  (match (program-arguments)
    ((program . arguments)
     (call-with-values (lambda () (break (lambda (argument) (string=? argument "--")) arguments))
       (lambda (options rest)
         (set-program-arguments (cons program (if (pair? rest) (cdr rest) '())))
         options)))))

(define options (take-options!))

(define (start-agent channel-folder)
  (set! %load-should-auto-compile
        (not (or (member "--no-auto-compile" options) (equal? (getenv "GUILE_AUTO_COMPILE") "0"))))
  (open-channel! channel-folder)
  (set-project! setup)
  (hook-loader!)
  (fluid-set! patience evaluator-patience)
  (start-control-thread interrupt-typed!)
  (hook-children!)
  (hook-descriptors!)
  (flush-before-exit!)
  (watch-threads!)
  (hook-repl!)
  (watch-probes! (lambda () (send! 'hello (hello-fields)))))

(define (load-init-file)
  (unless (member "-q" options)
    (catch #t
      (lambda ()
        (save-module-excursion (lambda () (set-current-module top-level) (load-user-init)))
        ;; What is compiled with its macros is not for the cache.
        (when (any (lambda (name) (macro? (local-value top-level name))) (module-map (lambda (name _) name) top-level))
          (alter! top-level)))
      (lambda (key . arguments)
        (when (eq? key 'quit) (apply throw key arguments))
        (simple-format (current-error-port) "While loading ~~/.guile:~%~a~%" (error-message key arguments))))))
