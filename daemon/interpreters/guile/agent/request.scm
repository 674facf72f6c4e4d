;;; A request or question while it runs: what it has gathered, what it waits for, and how it is stopped.

(define-module (lispmux request)
  #:use-module (ice-9 threads)
  #:use-module (lispmux boot)
  #:use-module (lispmux channel)
  #:use-module (lispmux private)
  #:use-module (srfi srfi-1)
  #:export (open-request! open-request-ids close-request! current-request adopt-request!
            request-id request-message request-stopped? request-closed? noted noted-by note! note-another! tell!
            ask-daemon deliver-answer! set-follower! tell-follower!
            call-until-left leave interrupt-request!
            this-thread interrupt-thread! prepare-interrupts!))

(define <request> (make-record-type 'request '(id message thread stopped? notes)))
(define make-request (record-constructor <request>))
(define request-id (record-accessor <request> 'id))
(define request-message (record-accessor <request> 'message))
(define request-thread (record-accessor <request> 'thread))
(define set-request-thread! (record-modifier <request> 'thread))
(define request-stopped? (record-accessor <request> 'stopped?))
(define set-request-stopped?! (record-modifier <request> 'stopped?))
(define request-notes (record-accessor <request> 'notes))

;; Assigned and never bound, so that re-entering an old continuation does not bring back an old request.
(define running (make-thread-local-fluid #f))

(define (current-request)
  (fluid-ref running))

(define (tell! type . fields)
  "Send a message on behalf of this thread's request, if it has one."
  (and=> (current-request)
         (lambda (request) (send! type (acons 'id (request-id request) fields)))))

;;; The follower hears when a `request' begins, and when a definition may have `changed'.

(define follower #f)

(define (set-follower! procedure)
  (set! follower procedure))

(define (tell-follower! event)
  (when follower (follower event)))

;;; Notes are what the parts of the agent gather for the reply.  With no request they are dropped.

(define* (noted key #:optional default)
  (noted-by (current-request) key default))

(define (noted-by request key default)
  (if request (hashq-ref (request-notes request) key default) default))

(define (note! key value)
  (let ((request (current-request)))
    (when request (hashq-set! (request-notes request) key value))))

(define (note-another! key value)
  (note! key (cons value (noted key '()))))

;;; The open requests

(define lock (make-mutex))
(define open-requests '())

;; An interrupt can overtake its request, which travels on another FIFO.
(define early-interrupts '())
(define early-interrupts-kept 64)

;; Each is (REQUEST MUTEX . BOX), oldest first.
(define waiters '())

(define (find-request id)
  (find (lambda (request) (eqv? id (request-id request))) open-requests))

(define (open-request-ids)
  (map request-id open-requests))

(define (request-closed? request)
  (or (forked?) (departed?) (not (memq request open-requests))))

(define (open-request! message)
  (let ((request (make-request (number-field message 'id) message #f #f (make-hash-table))))
    (exclusively lock
      (lambda ()
        (set-request-stopped?! request (or (departed?) (memv (request-id request) early-interrupts)))
        (set! open-requests (cons request open-requests))))
    request))

(define (adopt-request! request)
  "Make this thread the one that runs REQUEST."
  (fluid-set! running request)
  (set-request-thread! request (this-thread)))

(define (close-request!)
  "End this thread's request.  No interrupt meant for it is sent afterwards."
  (let ((request (current-request)))
    (fluid-set! running #f)
    (exclusively lock
      (lambda ()
        (set! open-requests (delq request open-requests))
        (while (wake-waiter! request #f))))))

;;; Asking the daemon

(define (ask-daemon request type . fields)
  "Send a message and wait for the answer to it, which is #f once REQUEST has ended."
  (let* ((answered (make-mutex 'allow-external-unlock))
         (answer (make-variable #f)))
    (lock-mutex answered)
    (when (exclusively lock
            (lambda ()
              (and (not (request-closed? request))
                   (set! waiters (append waiters (list (cons* request answered answer)))))))
      (send! type (acons 'id (request-id request) fields))
      (lock-mutex answered))
    (variable-ref answer)))

(define (wake-waiter! request answer)
  (let ((waiter (assq request waiters)))
    (and waiter
         (begin
           (set! waiters (delq waiter waiters))
           (variable-set! (cddr waiter) answer)
           (unlock-mutex (cadr waiter))))))

(define (deliver-answer! message)
  (exclusively lock (lambda () (wake-waiter! (find-request (number-field message 'id)) message))))

;;; Interrupts

;; Leaving by a prompt is no exception, so `catch' and `guard' in the user's code cannot stop it.
(define request-tag (make-prompt-tag "request"))
(define leavable? (make-thread-local-fluid #f))

(define (leave outcome)
  (abort-to-prompt request-tag outcome))

(define (leave-if-stopped)
  (when (and (and=> (current-request) request-stopped?) (fluid-ref leavable?))
    (leave '((status . interrupted)))))

(define (call-until-left thunk)
  "Return the value of THUNK, or the outcome that it is left with."
  (call-with-interrupt-prompt request-tag
    (lambda ()
      (with-fluids ((leavable? #t))
        (leave-if-stopped)
        (thunk)))
    identity))

(define (interrupt-request! id)
  (exclusively lock
    (lambda ()
      (let ((request (find-request id)))
        (cond
         (request
          (set-request-stopped?! request #t)
          (and=> (request-thread request)
                 (lambda (thread) (interrupt-thread! thread leave-if-stopped))))
         (else
          (let ((ids (cons id early-interrupts)))
            (set! early-interrupts (take ids (min (length ids) early-interrupts-kept))))))))))

(define (this-thread)
  (cons (current-thread) (this-thread-handle)))

(define signalling? #f)

(define (interrupt-thread! thread thunk)
  "Make THREAD call THUNK.  The signal ends a wait in a system call such as `read' or `waitpid'."
  (system-async-mark thunk (car thread))
  (when signalling? (signal-thread (cdr thread) SIGURG)))

(define (prepare-interrupts! idle-thread)
  "Give the signal a handler.  That runs late, so it goes to a thread whose sleep it cannot cut short."
  (let ((before (sigaction SIGURG)))
    ;; A joined program may have a use for it.
    (when (or (not guest?) (memv (car before) (list SIG_DFL SIG_IGN)))
      (sigaction SIGURG (const #t) 0 idle-thread)
      (set! signalling? #t)
      (on-leaving! (lambda () (set! signalling? #f) (sigaction SIGURG (car before) (cdr before)))))))
