;;; Child processes.  Guile connects them only to ports with a file descriptor, so pipes stand in for the agent's.

(define-module (lispmux children)
  #:use-module (ice-9 binary-ports)
  #:use-module (ice-9 rdelim)
  #:use-module (ice-9 threads)
  #:use-module (lispmux channel)
  #:use-module (lispmux private)
  #:use-module (lispmux request)
  #:use-module (rnrs bytevectors)
  #:use-module (srfi srfi-1)
  #:export (readable? real-port open-output-pipe-to drain-children! call-with-threads-at-rest between-forks
            set-stand-in! stand-in? lasting-stand-in call-with-standard-stand-ins family stop-children!
            standard-port set-standard-ports! hook-children!))

(define (readable? port)
  "Unlike `char-ready?', this is also true of a pipe or terminal that was hung up."
  (pair? (car (wait-for (list port) '() '() 0))))

;;; Pipes

(define lock (make-mutex))

;; Each is (PORT OWNER STREAM), where the thunk OWNER gives a request's id.
(define pipes '())
(define pipe-capacity 65536)

(define (forward! port owner stream)
  "Send on what PORT holds, and return #f at its end."
  (or (not (readable? port))
      (let ((bytes (get-bytevector-some port)))
        (and (bytevector? bytes)
             (send-output! (owner) stream bytes 0 (bytevector-length bytes))))))

(define (drain-children!)
  "Send what children have written so far, so that it comes before whatever is sent next."
  (unless (or (null? pipes) (forked?))
    (exclusively lock (lambda () (for-each (lambda (entry) (apply forward! entry)) (reverse pipes))))))

(define (open-output-pipe-to owner stream)
  (let* ((ends (pipe))
         (port (car ends))
         (entry (list port owner stream)))
    (fcntl port F_SETFD FD_CLOEXEC)
    (fcntl (cdr ends) F_SETFD FD_CLOEXEC)
    (setvbuf port 'block pipe-capacity)
    (exclusively lock (lambda () (set! pipes (cons entry pipes))))
    (start-thread
     (lambda ()
       (while (exclusively lock (lambda () (apply forward! entry)))
         (wait-for (list port) '() '()))
       (exclusively lock (lambda () (set! pipes (delq entry pipes)) (close-port port)))))
    (cdr ends)))

(define (call-with-threads-at-rest fork)
  (call-with-locks-for-fork (list lock) fork))

(define (between-forks thunk)
  (exclusively lock thunk))

;;; Stand-ins

;; (NUMBER . OPEN)
(define stand-in-of (make-object-property))

(define (set-stand-in! port number open)
  "Give PORT, which serves as the standard port of that NUMBER, a file port to stand in for it.  OPEN makes one: if
it is given #f, a new one for a child; if #t, one that the program may keep."
  (set! (stand-in-of port) (cons number open)))

(define (stand-in? port)
  (and (port? port) (not (port-closed? port)) (stand-in-of port) #t))

(define (stand-in port)
  (and (stand-in? port) (not (forked?)) ((cdr (stand-in-of port)) #f)))

(define (lasting-stand-in value)
  "Return the file port that stands in for VALUE, or else VALUE."
  (cond
   ((not (stand-in? value)) value)
   ((forked?) (real-port (car (stand-in-of value))))
   (else ((cdr (stand-in-of value)) #t))))

(define real-ports (vector (current-input-port) (current-output-port) (current-error-port)))

(define (real-port number)
  (vector-ref real-ports number))

;;; Starting

(define (current-ports)
  (list (current-input-port) (current-output-port) (current-error-port)))

(define (call-with-ports ports thunk)
  (parameterize ((current-input-port (first ports))
                 (current-output-port (second ports))
                 (current-error-port (third ports)))
    (thunk)))

;; What `system' uses: natively that is descriptors 0 to 2, whatever the current ports are.
(define standard-ports (make-fluid (current-ports)))

(define (standard-port number)
  (list-ref (fluid-ref standard-ports) number))

(define (set-standard-ports! input output error)
  (fluid-set! standard-ports (list input output error))
  (set-current-input-port input)
  (set-current-output-port output)
  (set-current-error-port error)
  (current-warning-port error))

(define (call-with-stand-ins thunk)
  (let ((stand-ins (map stand-in (current-ports))))
    (dynamic-wind
      (const #t)
      (lambda ()
        (call-with-ports (map (lambda (stand-in port) (or stand-in (lasting-stand-in port))) stand-ins (current-ports))
                         thunk))
      (lambda () (for-each close-port (filter identity stand-ins))))))

(define (call-with-standard-stand-ins procedure)
  (call-with-ports (fluid-ref standard-ports)
    (lambda () (call-with-stand-ins (lambda () (procedure (current-ports)))))))

(define (start-child start . arguments)
  (call-with-blocked-asyncs
   (lambda ()
     (let ((pid (call-with-stand-ins (lambda () (apply start arguments)))))
       (note-another! 'children pid)
       pid))))

(define (spawn-child spawn program arguments . options)
  (define (given keyword default)
    (let ((port (or (and=> (memq keyword options) cadr) default)))
      (and (stand-in? port) port)))
  (let ((ports (map given '(#:input #:output #:error) (current-ports))))
    (call-with-ports (map (lambda (given port) (or given port)) ports (current-ports))
      (lambda ()
        (start-child
         (lambda ()
           (apply spawn program arguments
                  ;; Of two values for a keyword, the later counts.
                  (append options (append-map (lambda (given keyword port) (if given (list keyword port) '()))
                                              ports '(#:input #:output #:error) (current-ports))))))))))

(define (run-child system* . arguments)
  "Run a program and wait for it.  Guile's own `system*' keeps the pid to itself, so an interrupt could not end it."
  (if (and piped-process (pair? arguments))
      (let ((pid (start-child piped-process (car arguments) (cdr arguments) #f #f)))
        (dynamic-wind
          (const #t)
          (lambda () (cdr (waitpid pid)))
          (lambda () (stop-child! pid))))
      (call-with-stand-ins (lambda () (apply system* arguments)))))

(define* (run-shell system #:optional command)
  (if command
      (call-with-ports (fluid-ref standard-ports) (lambda () (system* "/bin/sh" "-c" command)))
      (system)))

(define (hook-children!)
  (when piped-process (advise-piped-process! start-child))
  (when (module-bound? the-root-module 'spawn) (advise! 'spawn spawn-child))
  (advise! 'system* run-child)
  (advise! 'system run-shell))

;;; Stopping

(define (family pid)
  "Return PID and, where /proc lists them, its descendants."
  (let* ((file (simple-format #f "/proc/~a/task/~a/children" pid pid))
         (children (or (false-if-exception (string-tokenize (call-with-input-file file read-string))) '())))
    (cons pid (append-map family (map string->number children)))))

(define (stop-child! pid)
  ;; Once it has been waited for, the number may be another process's.
  (when (eqv? 0 (false-if-exception (car (waitpid pid WNOHANG))))
    (for-each (lambda (member) (false-if-exception (kill member SIGTERM))) (family pid))
    (start-thread (lambda () (false-if-exception (waitpid pid))))))

(define (stop-children!)
  "End the processes that the current request started."
  (for-each stop-child! (noted 'children '())))
