;;; What Guile does only with file ports, done with the agent's: descriptors, and forks.  And what it does
;;; in silence only with one thread.

(define-module (lispmux descriptors)
  #:use-module (lispmux channel)
  #:use-module (lispmux children)
  #:use-module (lispmux private)
  #:use-module (lispmux request)
  #:use-module (srfi srfi-1)
  #:export (hook-descriptors! give-readline-descriptors!))

(define (with-descriptors native . arguments)
  (apply native (map lasting-stand-in arguments)))

;; The process's own descriptors 0 to 2 are the session's terminal.
(define (standard-descriptor number)
  (let ((port (and (memv number '(0 1 2)) (not (forked?)) (standard-port number))))
    (and (stand-in? port) (fileno (lasting-stand-in port)))))

(define standard-files
  '(("/dev/stdin" . 0) ("/dev/fd/0" . 0) ("/dev/stdout" . 1) ("/dev/fd/1" . 1) ("/dev/stderr" . 2) ("/dev/fd/2" . 2)))

(define (open-standard-file native file . options)
  (let ((descriptor (and=> (assoc-ref standard-files file) standard-descriptor)))
    (apply native (if descriptor (simple-format #f "/dev/fd/~a" descriptor) file) options)))

(define (open-standard-descriptor native number mode)
  (native (or (and=> (standard-descriptor number) dup) number) mode))

(define (buffered? port)
  (and (stand-in? port)
       (input-port? port)
       (let ((text (drain-input port)))
         (unread-string text port)
         (not (string-null? text)))))

(define (select-with-descriptors native reads writes excepts . timeout)
  (define (listed ports)
    (if (vector? ports) (vector->list ports) ports))
  (define (ready-among ports ready)
    (let ((found (filter (lambda (port) (or (buffered? port) (memv (lasting-stand-in port) ready))) (listed ports))))
      (if (vector? ports) (list->vector found) found)))
  (let ((sets (list reads writes excepts)))
    (if (any (lambda (ports) (and (or (list? ports) (vector? ports)) (any stand-in? (listed ports)))) sets)
        (map ready-among sets
             (apply native (append (map (lambda (ports) (map lasting-stand-in (listed ports))) sets)
                                   (if (any buffered? (listed reads)) '(0) timeout))))
        (apply native reads writes excepts timeout))))

(define (fork native)
  "The child has none of the agent's threads, so it gets real ports, and never speaks to the daemon."
  (call-with-blocked-asyncs
   (lambda ()
     (flush-output!)
     (call-with-standard-stand-ins
      (lambda (ports)
        (let ((pid (call-with-threads-at-rest (lambda () (without-warning native)))))
          (if (zero? pid)
              (for-each (lambda (port number) (when (file-port? port) (dup2 (fileno port) number))) ports '(0 1 2))
              (note-another! 'children pid))
          pid))))))

(define (give-readline-descriptors! module)
  (advise-readline! (lambda* (native prompt #:optional (in (current-input-port)) (out (current-output-port)) . hook)
                      (apply native prompt (lasting-stand-in in) (lasting-stand-in out) hook))
                    module))

(define (without-warning native . arguments)
  "Guile would warn of the agent's threads."
  (parameterize ((current-warning-port (%make-void-port "w"))) (apply native arguments)))

(define (hook-descriptors!)
  (for-each (lambda (name) (when (module-bound? the-root-module name) (advise! name with-descriptors)))
            '(fileno port->fdes dup->fdes primitive-move->fdes redirect-port fcntl flock fsync sendfile stat))
  (advise! 'file-port? (lambda (native port) (or (native port) (stand-in? port))))
  (advise! 'open-file open-standard-file)
  (advise! 'fdopen open-standard-descriptor)
  (for-each (lambda (name) (advise! name without-warning)) '(putenv environ))
  (advise! 'select select-with-descriptors)
  (when (provided? 'fork) (advise! 'primitive-fork (lambda (native) (if (forked?) (native) (fork native))))))
