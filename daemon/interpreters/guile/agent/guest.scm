;;; The agent in a program that was running already.  A thread of its own stands in for the REPL, and a FIFO for the
;;; terminal.  Nothing here may end the program, and all that is hooked is undone on leaving.

(define-module (lispmux guest)
  #:use-module (ice-9 binary-ports)
  #:use-module (ice-9 match)
  #:use-module (ice-9 threads)
  #:use-module (lispmux channel)
  #:use-module (lispmux children)
  #:use-module (lispmux debugger)
  #:use-module (lispmux descriptors)
  #:use-module (lispmux dispatch)
  #:use-module (lispmux errors)
  #:use-module (lispmux loader)
  #:use-module (lispmux modules)
  #:use-module (lispmux ports)
  #:use-module (lispmux private)
  #:use-module (lispmux project)
  #:use-module (lispmux request)
  #:use-module (lispmux survey)
  #:use-module (rnrs bytevectors)
  #:export (start-guest))

(define repl-thread (current-thread))
(define marks-port #f)

;; While the thread waits for a request.  At any other time, to wake it would cut short a request's sleep.
(define idle? #f)
(define idle-tag (make-prompt-tag "idle"))

(define (wake!)
  (when idle? (system-async-mark (lambda () (when idle? (abort-to-prompt idle-tag))) repl-thread)))

(define (await-request)
  "Return #f if there is something else to do first."
  (call-with-interrupt-prompt idle-tag
    (lambda ()
      (dynamic-wind
        (lambda () (set! idle? #t))
        (lambda () (and (not (departed?)) (not (survey-due?)) (pair? (car (wait-for (list requests-port) '() '())))))
        (lambda () (set! idle? #f))))
    (const #f)))

(define (write-marks . texts)
  (let ((bytes (string->utf8 (string-concatenate texts))))
    (call-with-blocked-asyncs (lambda () (unless (departed?) (put-bytevector marks-port bytes))))))

;;; Levels

(define (show-prompt depth)
  (let ((module (module-text (session-module))))
    (write-marks (mark 'end)
                 "scheme@" module (if (zero? depth) "" (simple-format #f " [~a]" depth)) "> "
                 (mark 'prompt `(module . ,module) `(depth . ,depth)))))

(define (next-request)
  "Return the next message, or #f when it is time to go."
  (survey!)
  (cond
   ((departed?) #f)
   ((await-request) (read-message requests-port))
   (else (next-request))))

(define (run-level debug depth)
  (use-silent-ports!)
  (set-innermost-level! debug)
  (set-level-runner! (lambda (inner) (run-level inner (1+ depth))))
  (unless (departed?) (show-prompt depth))
  (match (next-request)
    (#f #f)
    (message
     (write-marks (mark 'start `(id . ,(number-field message 'id))))
     (unless (assq 'leave-level? (serve-request message))
       (run-level debug depth)))))

;;; Leaving

;; A request in a foreign call may never stop.  It can do no more through the agent.
(define leaving-seconds 3)
(define leaving (make-mutex))

(define (leave!)
  (define deadline (+ (get-internal-real-time) (* leaving-seconds internal-time-units-per-second)))
  (define (at-rest?)
    (and (null? (open-request-ids)) (or (eq? (current-thread) repl-thread) (thread-exited? repl-thread))))
  (when (and (not (departed?)) (try-mutex leaving))
    (depart!)
    (silence-channel!)
    (for-each interrupt-request! (open-request-ids))
    (while (and (not (at-rest?)) (< (get-internal-real-time) deadline))
      (wake!)
      (usleep 5000))
    (undo-hooks!)
    (close-channel!)
    (module-define! (resolve-module '(lispmux boot)) 'left? #t)
    ;; Its end tells the daemon that all this is done.
    (when marks-port (close-port marks-port))))

;;; Starting

(define (refuse-exits!)
  (for-each (lambda (name)
              (advise! name (lambda (native . arguments)
                              (if (forked?) (apply native arguments) (apply throw 'quit arguments)))))
            '(primitive-exit primitive-_exit)))

(define (hook-program!)
  (set-project! setup)
  (hook-loader!)
  (fluid-set! patience evaluator-patience)
  (hook-children!)
  (hook-descriptors!)
  (refuse-exits!)
  (watch-threads!)
  (watch-modules! wake!)
  (watch-probes! (lambda () (send! 'hello (hello-fields))))
  (survey!)
  (tell-of-frozen!))

(define (start-guest channel-folder on-open)
  "Serve the daemon on this thread, until it leaves.  ON-OPEN is called once the FIFOs are."
  (define (open-marks!)
    ;; With a reader, a write never raises SIGPIPE.
    (set! marks-port (open-fifo channel-folder "terminal" O_RDWR))
    (on-open))
  (catch #t
    (lambda ()
      (open-channel! channel-folder open-marks!)
      (when setup
        (hook-program!)
        (start-control-thread (const #f) leave!)
        (run-level #f 0)))
    (lambda (key . arguments)
      (unless marks-port (leave!) (apply throw key arguments))
      (write-marks "lispmux: the agent failed: " (error-message key arguments) ". Join the program again.\n")))
  (leave!))
