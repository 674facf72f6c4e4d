#lang racket/base
;; A request's standard output, error and input.

(require "channel.rkt"
         "children.rkt"
         "request.rkt")

(provide request-output-port request-input-port silent-output-port break-pipe!)

;; The request whose output has lost its reader.
(define broken #f)

(define (break-pipe! request)
  (set! broken request))

(define (broken-pipe)
  (exn:fail:filesystem:errno "error writing to stream port\n  system error: Broken pipe; errno=32" (current-continuation-marks) '(32 . posix)))

;; A port that was kept, as a logger keeps one, serves the request that uses it.
(define (request-output-port request stream)
  (define (send data start end)
    (send-output! (request-id (or (current-request) request)) stream data start end))
  (define (write-out data start end _now? _breakable?)
    (drain-children!)
    (cond
      [(= start end) (flush-output!) 0]
      [(and (eq? request broken) (eq? stream 'stdout)) (raise (broken-pipe))]
      [(room-evt) => (λ (room) (wrap-evt room (λ (_) #f)))]
      [else (send data start end)]))
  (standard! (make-output-port stream always-evt write-out void #f #f #f #f void 1 (buffer-mode (if (eq? stream 'stdout) 'block 'none)))
             send))

;; The channel does the buffering, whatever this says.
(define (buffer-mode mode)
  (case-lambda [() mode] [(new) (set! mode new)]))

(define (silent-output-port)
  (make-output-port 'nowhere always-evt (λ (_data start end _now? _breakable?) (- end start)) void))

(define (input-of answer)
  (if (field answer 'octets) (string->bytes/latin-1 (field answer 'octets)) (string->bytes/utf-8 (or (field answer 'text) ""))))

;; The daemon is asked for input only when the code has read all that it was given.
(define (request-input-port request)
  (define-values (given giving) (values #f #f))
  (define asking? #f)
  (define (receive answer)
    (unless (port-closed? giving)
      (when answer (write-bytes (input-of answer) giving))
      (when (or (not answer) (field answer 'eof)) (close-output-port giving)))
    (set! asking? #f)
    (semaphore-post answered))
  (define answered #f)
  (define (await-more)
    (unless asking?
      (set! asking? #t)
      (set! answered (make-semaphore))
      (ask-daemon request 'input (hasheq) receive))
    (wrap-evt (semaphore-peek-evt answered) (λ (_) 0)))
  (define (pipe)
    (unless given (set!-values (given giving) (make-pipe)))
    given)
  (define (take-input take)
    (define count (take (pipe)))
    (if (eqv? count 0) (or (await-child) (await-more)) count))
  (define own (cons pipe take-input))
  (note! 'input own)
  (define (user) (noted 'input own))
  (standard! (make-input-port 'stdin
                              (λ (into) ((cdr (user)) (λ (in) (read-bytes-avail!* into in))))
                              (λ (into skip progress)
                                (define count ((cdr (user)) (λ (in) (peek-bytes-avail!* into skip progress in))))
                                (and (not (and progress (sync/timeout 0 progress))) (if (and progress (evt? count)) (choice-evt count (wrap-evt progress not)) count)))
                              void
                              (λ () (port-progress-evt ((car (user)))))
                              (λ (count progress done) (port-commit-peeked count progress done ((car (user)))))
                              #f void 1 (buffer-mode 'block))
             'input))
