;;; Runs a program as Guile's own command line does.  Whatever would end the process ends only the program.

(define-module (lispmux program)
  #:use-module (ice-9 command-line)
  #:use-module (ice-9 match)
  #:use-module (ice-9 threads)
  #:use-module (lispmux batches)
  #:use-module (lispmux channel)
  #:use-module (lispmux children)
  #:use-module (lispmux errors)
  #:use-module (lispmux evaluation)
  #:use-module (lispmux modules)
  #:use-module (lispmux outline)
  #:use-module (lispmux ports)
  #:use-module (lispmux private)
  #:use-module (lispmux project)
  #:use-module (lispmux reading)
  #:use-module (lispmux request)
  #:use-module (srfi srfi-1)
  #:use-module (system repl debug)
  #:use-module ((system vm program) #:select (program? program-sources source:file))
  #:export (run-program signal-program))

;; While a program runs: its request, and the thread that it began on.
(define program #f)
(define main-thread #f)

;; True on each of the program's threads, which all have this prompt.
(define inside? (make-fluid #f))
(define end-tag (make-prompt-tag "program"))

(define (programs-thread?)
  (and (fluid-ref inside?) (not (forked?))))

(define (end-thread!)
  (false-if-exception (abort-to-prompt end-tag)))

;;; Ending

(define ended? #f)

(define* (tell-ended! code #:key abrupt?)
  (unless ended?
    (set! ended? #t)
    (drain-children!)
    (send! 'ended `((id . ,(request-id program)) (code . ,(logand code 255)) (abrupt . ,abrupt?)))))

(define (end-abruptly! code)
  (tell-ended! code #:abrupt? #t)
  (interrupt-thread! main-thread end-thread!))

(define (flush-ports!)
  (port-for-each (lambda (port)
                   (when (and (output-port? port) (not (port-closed? port))) (false-if-exception (force-output port))))))

(define (advise-exit! name flush?)
  (advise! name (lambda (native . arguments)
                  (unless (programs-thread?) (apply native arguments))
                  (when flush? (flush-ports!))
                  (end-abruptly! (exit-status arguments))
                  (end-thread!))))

(advise-exit! 'primitive-exit #t)
(advise-exit! 'primitive-_exit #f)

;;; What the system would take back from a process

(define threads '())
(define threads-lock (make-mutex))
(define seconds-to-stop 2)

(define (pool-worker? thunk)
  "The threads that run futures serve the whole session, and are never made again."
  (and (program? thunk) (any (lambda (source) (equal? (source:file source) "ice-9/futures.scm")) (program-sources thunk))))

(define (start-own-thread start thunk . handler)
  (define (run)
    (let ((thread (this-thread)))
      (call-with-interrupt-prompt end-tag
        (lambda ()
          (exclusively threads-lock (lambda () (set! threads (cons thread (remove (compose thread-exited? car) threads)))))
          (unless ended? (thunk)))
        (const #f))))
  (if (and (programs-thread?) (not (pool-worker? thunk)))
      (apply (unadvised start) run handler)
      (apply start thunk handler)))

(advise! 'call-with-new-thread start-own-thread (resolve-module '(ice-9 threads)))

(define (stop-threads!)
  "A signal that comes just before a thread begins to wait is lost, so each is sent until the thread has gone."
  (let next ((deadline (+ (current-time) seconds-to-stop)))
    (let ((left (remove (compose thread-exited? car) threads)))
      (unless (or (null? left) (> (current-time) deadline))
        (for-each (lambda (thread) (interrupt-thread! thread end-thread!)) left)
        (usleep 2000)
        (next deadline)))))

(define (open-sockets)
  (let ((found '()))
    (port-for-each (lambda (port)
                     (when (and (not (stand-in? port)) (false-if-exception (getsockname port)))
                       (set! found (cons port found)))))
    found))

(define signals (list SIGINT SIGTERM SIGHUP SIGQUIT SIGPIPE SIGALRM SIGCHLD SIGUSR1 SIGUSR2))

;; By signal, what `sigaction' gave as the program began.
(define first-actions '())

(define (call-as-process thunk)
  (define sockets (open-sockets))
  (set! first-actions (map (lambda (signal) (cons signal (sigaction signal))) signals))
  (dynamic-wind
    (const #t)
    thunk
    (lambda ()
      (unless (forked?)
        (call-with-blocked-asyncs
         (lambda ()
           (tell-ended! (+ 128 SIGINT) #:abrupt? #t)
           (alarm 0)
           (stop-threads!)
           (for-each (lambda (port) (false-if-exception (close-port port))) (lset-difference eq? (open-sockets) sockets))
           (for-each (match-lambda
                       ((signal handler . flags)
                        (unless (eqv? handler (car (sigaction signal))) (sigaction signal handler flags))))
                     first-actions)
           (set! program #f)))))))

;;; Signals

(define (signal-program message)
  (define id (number-field message 'id))
  (define signal (number-field message 'number))
  (define handler
    (and=> (assv-ref first-actions signal)
           (lambda (first) (let ((now (car (sigaction signal)))) (and (not (eqv? now (car first))) now)))))
  (cond
   ((not (eqv? id (and=> program request-id))) (interrupt-request! id))
   ((and (eqv? signal SIGPIPE) handler (not (eqv? handler SIG_DFL))) (break-pipe! program) (kill (getpid) signal))
   ((or (procedure? handler) (eqv? handler SIG_IGN))
    ;; A terminal sends Ctrl-C to the children too.
    (for-each (lambda (pid) (false-if-exception (kill pid signal)))
              (if (eqv? signal SIGINT) (family (getpid)) (list (getpid)))))
   (else (tell-ended! (+ 128 signal) #:abrupt? #t)
         (interrupt-request! id))))

;;; Running

(define (print-failure key arguments frames)
  (let ((port (current-error-port)))
    (unless (null? frames)
      (display "Backtrace:\n" port)
      (print-frames (list->vector frames) port #:width 72)
      (newline port))
    (match (cons key arguments)
      (('lispmux-error _ message #(file line column))
       (simple-format port "~a:~a:~a: ~a~%" file (1+ line) (1+ column) message))
      (('lispmux-error _ message _) (simple-format port "~a~%" message))
      (_ (print-exception port (and (pair? frames) (car frames)) key arguments)))))

(define (step-teller file move?)
  "Return a procedure that tells the daemon which form of FILE is about to run, and what has run since the last."
  (define told (make-hash-table))
  (define (untold? outline)
    (and (not (hashq-ref told outline)) (hashq-set! told outline #t)))
  (define entered top-level)
  (define (enter! module)
    (and move? module (not (eq? module entered))
         (begin (set! entered module) (set-session-module! module) (module-text module))))
  (lambda (loading steps index earlier)
    (define (outline-at index)
      (step-outline (vector-ref steps index)))
    (define (own? outline)
      (equal? (outline-file outline) loading))
    (when (and (own? (outline-at index)) (equal? (real-name loading) (real-name file)))
      (let ((done (let back ((index (1- index)) (done '()))
                    (cond
                     ((negative? index) (append-reverse (take-while untold? earlier) done))
                     ((untold? (outline-at index)) (back (1- index) (cons (outline-at index) done)))
                     (else done)))))
        (settle-outlines! done '())
        (apply tell! 'reached (cons 'forms (outline-list (filter own? (cons (outline-at index) done))))
               (cons 'module (enter! (outline-module (outline-at index))))
               (position-fields (outline-position (outline-at index))))))))

(define (exit-code-of thunk)
  (define (fail key arguments frames)
    (unless (or (eq? key 'quit) ended?) (false-if-exception (print-failure key arguments frames)))
    (abort-to-prompt failed (if (eq? key 'quit) (exit-status arguments) 1)))
  (define failed (make-prompt-tag "failed"))
  (call-with-prompt failed
    (lambda () (call-with-failure-handler (lambda () (start-stack 'program (thunk)) 0) fail))
    (lambda (_ code) code)))

(define (drop-repl-imports!)
  "A script does not have them, and their names may clash with those that it imports."
  (set-module-uses! top-level (remove (lambda (used) (member (module-name used) '((ice-9 session) (ice-9 regex) (ice-9 threads))))
                                      (module-uses top-level)))
  (hash-clear! (module-import-obarray top-level)))

(define (run-program message)
  (define (run)
    (eval (compile-shell-switches (cons "guile" (append (field-list message 'switch) (field-list message 'argument))))
          top-level))
  (extend-load-path! message)
  (set-current-module top-level)
  (when (field message 'fresh) (drop-repl-imports!))
  (note! 'on-step (step-teller (field message 'file) (field message 'fresh)))
  (call-as-process
   (lambda ()
     (call-with-interrupt-prompt end-tag
       (lambda ()
         (set! ended? #f)
         (set! main-thread (this-thread))
         (set! program (current-request))
         (let ((code (with-fluids ((inside? #t)) (exit-code-of run))))
           (when (forked?) (primitive-exit code))
           (flush-ports!)
           (tell-ended! code)))
       (const #f))))
  '())
