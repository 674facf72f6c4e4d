;;; A request's standard output and error.  They are no file ports: output must be tagged with its request, and two
;;; pipes would lose the order of the two streams.

(define-module (lispmux ports)
  #:use-module (ice-9 binary-ports)
  #:use-module (lispmux channel)
  #:use-module (lispmux children)
  #:use-module (lispmux input)
  #:use-module (lispmux private)
  #:use-module (lispmux request)
  #:export (use-request-ports! use-silent-ports! flush-request-ports! flush-before-exit! follow-futures! break-pipe!))

;;; Descriptors.  A program may keep the number, so each stream has one for the whole session.

(define descriptor-owner 0)

;; By stream, a pipe paired with the copy of it that programs get.
(define descriptors '())

(define (descriptor-of stream)
  "Return the file port for STREAM, with any earlier redirection undone."
  (let ((known (assq-ref descriptors stream)))
    (cond
     ((and known (not (port-closed? (cdr known)))) (dup2 (fileno (car known)) (fileno (cdr known))) (cdr known))
     (else
      (let* ((pipe (if known (car known) (open-output-pipe-to (lambda () descriptor-owner) stream)))
             (copy (dup->outport pipe)))
        (setvbuf copy 'none)
        (on-leaving! (lambda () (close-port copy) (close-port pipe)))
        (set! descriptors (acons stream (cons pipe copy) descriptors))
        copy)))))

;;; A port that was kept, as a logger keeps one, serves the request that uses it.

;; The request that made the future which this thread runs.
(define future-owner (make-fluid #f))

(define (user-of port-owner)
  (or (current-request) (fluid-ref future-owner) port-owner))

;; The request whose output has lost its reader.
(define broken #f)

(define (break-pipe! request)
  (set! broken request))

(define (output-port request number stream)
  (define (user-id)
    (request-id (user-of request)))
  ;; Once the program has a descriptor, it may redirect that.
  (define descriptor #f)
  (define (write! bytes start count)
    (drain-children!)
    (cond
     ((and (eq? request broken) (= number 1))
      (scm-error 'system-error "fport_write" "~A" (list (strerror EPIPE)) (list EPIPE)))
     ((or (forked?) (departed?))
      (put-bytevector (real-port number) bytes start count)
      (force-output (real-port number)))
     ((and descriptor (not (port-closed? descriptor)) (not (request-closed? request)))
      (set! descriptor-owner (user-id))
      (put-bytevector descriptor bytes start count)
      (drain-children!))
     (else (send-output! (user-id) stream bytes start count)))
    count)
  (define (stand-in lasting?)
    (cond
     (lasting?
      (set! descriptor-owner (user-id))
      (set! descriptor (or descriptor (descriptor-of stream)))
      descriptor)
     ((and descriptor (not (port-closed? descriptor))) (dup->outport descriptor))
     (else (open-output-pipe-to (const (user-id)) stream))))
  (let ((port (make-custom-binary-output-port "lispmux" write! #f #f #f)))
    ;; The channel buffers instead, because no other thread could safely flush a port.
    (setvbuf port 'none)
    (set-port-encoding! port "UTF-8")
    (set-stand-in! port number stand-in)
    port))

(define (follow-futures! module)
  "Futures run on threads that have the ports of whichever request made the first."
  (advise! 'make-future
           (lambda (make-future thunk)
             (let ((owner (user-of #f)))
               (make-future (lambda () (with-fluids ((future-owner owner)) (thunk))))))
           module))

(define (use-request-ports! request)
  (let ((output (output-port request 1 'stdout))
        (error (output-port request 2 'stderr)))
    (set! descriptor-owner (request-id request))
    (note! 'ports (list output error))
    (set-standard-ports! (input-port request) output error)))

(define (use-silent-ports!)
  (set-standard-ports! (%make-void-port "r") (%make-void-port "w") (%make-void-port "w")))

(define (flush-request-ports!)
  ;; The code may have given them buffers.
  (for-each (lambda (port) (unless (port-closed? port) (force-output port)))
            (noted 'ports '()))
  (drain-children!))

(define (flush-before-exit!)
  (define (flushing exit)
    (lambda arguments
      (flush-request-ports!)
      (flush-output!)
      (apply exit arguments)))
  (set! primitive-exit (flushing primitive-exit))
  (set! primitive-_exit (flushing primitive-_exit))
  (add-hook! exit-hook flush-output! #t))
