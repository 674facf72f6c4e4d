#lang racket/base
;; A request or question while it runs: what it has gathered, what it waits for, and how it is stopped.

(require racket/list
         "channel.rkt")

(provide open-request! adopt-request! close-request! current-request request-id request-message
         running-threads noted note! tell! ask-daemon deliver-answer! set-follower! tell-follower!
         interrupt-request! call-interruptibly drop-break!
         (struct-out refusal) refuse)

(struct request (id message notes [thread #:mutable] [stopped? #:mutable] [waiters #:mutable]))

;; An error of lispmux's own. It has no backtrace, and opens no debugger level.
(struct refusal exn:fail (type))

(define (refuse type template . arguments)
  (raise (refusal (apply format template arguments) (current-continuation-marks) type)))

;; Threads that a request starts do not inherit it.
(define running (make-thread-cell #f))

(define (current-request)
  (thread-cell-ref running))

(define (tell! type fields)
  (when (current-request)
    (send! type (hash-set fields 'id (request-id (current-request))))))

;;; The follower hears when a `request` begins, and when a definition may have `changed`.

(define follower void)

(define (set-follower! procedure)
  (set! follower procedure))

(define (tell-follower! event)
  (follower event))

;;; Notes are what the parts of the agent gather for the reply. With no request they are dropped.

(define (noted key [default #f])
  (if (current-request) (hash-ref (request-notes (current-request)) key default) default))

(define (note! key value)
  (when (current-request)
    (hash-set! (request-notes (current-request)) key value)))

;;; The open requests

(define open-requests #hasheqv())

;; An interrupt can overtake its request, which travels on another FIFO.
(define early-interrupts '())
(define early-interrupts-kept 64)

(define (request-open? candidate)
  (hash-has-key? open-requests (request-id candidate)))

(define (running-threads)
  (filter-map request-thread (hash-values open-requests)))

(define (open-request! message)
  (define id (number-field message 'id))
  (atomically
   (define opened (request id message (make-hasheq) #f (memv id early-interrupts) '()))
   (set! open-requests (hash-set open-requests id opened))
   opened))

(define (adopt-request! adopted)
  (thread-cell-set! running adopted)
  (set-request-thread! adopted (current-thread)))

;; No interrupt that was meant for the request arrives after this.
(define (close-request!)
  (define closed (current-request))
  (thread-cell-set! running #f)
  (call-with-semaphore
   interrupting
   (λ () (atomically (set! open-requests (hash-remove open-requests (request-id closed))))))
  (for ([waiter (in-list (request-waiters closed))]) (waiter #f))
  (when (request-stopped? closed) (drop-break!)))

;;; Asking the daemon

;; Sends a message, and has `receive` called with the answer, or with #f once the request has ended.
(define (ask-daemon asker type fields receive)
  (if (atomically (and (request-open? asker)
                       (set-request-waiters! asker (append (request-waiters asker) (list receive)))))
      (send! type (hash-set fields 'id (request-id asker)))
      (receive #f)))

(define (deliver-answer! message)
  (define receive
    (atomically
     (define asker (hash-ref open-requests (number-field message 'id) #f))
     (and asker
          (pair? (request-waiters asker))
          (begin0 (car (request-waiters asker))
                  (set-request-waiters! asker (cdr (request-waiters asker)))))))
  (when receive (receive message)))

;;; Interrupts are breaks. The agent runs with breaks off, and turns them on around the user's code.

(define interrupting (make-semaphore 1))

(define (interrupt-request! id)
  (call-with-semaphore
   interrupting
   (λ ()
     (define target
       (atomically
        (define found (hash-ref open-requests id #f))
        (if found
            (set-request-stopped?! found #t)
            (set! early-interrupts (cons id (take early-interrupts (min early-interrupts-kept (length early-interrupts))))))
        (and found (request-thread found))))
     (when target (break-thread target)))))

(define (call-interruptibly thunk)
  (when (request-stopped? (current-request))
    (break-thread (current-thread)))
  (parameterize-break #t (thunk)))

(define (drop-break!)
  (with-handlers ([(λ (raised) (and (exn:break? raised) (not (exn:break:hang-up? raised)) (not (exn:break:terminate? raised))))
                   void])
    (parameterize-break #t (void))))
