#lang racket/base
;; Errors, warnings and backtraces with their source positions.

(require racket/list
         racket/string
         "adapting.rkt"
         "channel.rkt"
         "locals.rkt"
         "printing.rkt"
         "private.rkt"
         "request.rkt"
         "roots.rkt")

(provide failure-fields failure-frames position-fields warn! warning-list)

;; The source of code that came from no file is a symbol, and its positions mean something only to its own request.
(define (file-of source)
  (cond
    [(path? source) source]
    [(and (string? source) (string-prefix? source "/")) (text->path source)]
    [else #f]))

(define (usable? place)
  (and place
       (srcloc-line place)
       (or (file-of (srcloc-source place))
           (and (noted 'source) (equal? (format "~a" (srcloc-source place)) (format "~a" (noted 'source)))))))

(define (position-fields place [fields (hasheq)])
  (if (usable? place)
      (hash-set* fields
                 'file (file-of (srcloc-source place))
                 'line (srcloc-line place)
                 'column (add1 (or (srcloc-column place) 0)))
      fields))

(define (from? place which?)
  (define file (and place (file-of (srcloc-source place))))
  (and file (which? file)))

(define (users-own? place)
  (and (usable? place) (not (from? place (λ (file) (not (own-file? file)))))))

;;; Backtraces. A frame is a name or #f, paired with a srcloc or #f.

(define (agent-frame? frame)
  (or (from? (cdr frame) agent-file?)
      (regexp-match? #rx"^body of .*racket/agent/" (format "~a" (car frame)))))

;; Racket's own evaluator and the REPL's hooks lie between the agent and the user's code.
(define (machinery? frame)
  (define place (cdr frame))
  (if place
      (from? place machinery-file?)
      (regexp-match? #rx"^body of " (format "~a" (car frame)))))

(define (marked-frames marks key)
  (for/list ([fields (in-list (continuation-mark-set->list marks key))])
    (cons (vector-ref fields 3) (srcloc (vector-ref fields 0) (vector-ref fields 1) (vector-ref fields 2) #f #f))))

(define (user-frames marks)
  (define frames (dropf (continuation-mark-set->context marks) agent-frame?))
  (define own
    (append (filter-not machinery? (takef frames (λ (frame) (not (from? (cdr frame) agent-file?)))))
            (marked-frames marks running-form-key)))
  (define raising (marked-frames marks raising-key))
  (cond
    [(null? raising) own]
    [(and (pair? own) (eq? (caar own) (caar raising))) (cons (car raising) (cdr own))]
    [else (cons (car raising) own)]))

(define (frame-fields frame)
  (position-fields (cdr frame) (hasheq 'name (format "~a" (or (car frame) "(anonymous)")))))

;;; Errors

(define (type-of raised)
  (cond
    [(refusal? raised) (refusal-type raised)]
    [(exn? raised) (or (object-name raised) 'exn)]
    [else 'raise]))

(define (stated-places raised)
  (with-handlers ([exn:fail? (λ (_) '())])
    (if (exn:srclocs? raised) (filter srcloc? ((exn:srclocs-accessor raised) raised)) '())))

;; The position has fields of its own, so it is taken out of the text.
(define (message-of raised place)
  (cond
    [(not (exn? raised)) (string-append "uncaught exception: " (short-text raised))]
    [(and place (regexp-match (format "^[^\n]*?:~a:~a: " (srcloc-line place) (srcloc-column place)) (exn-message raised)))
     => (λ (prefix) (substring (exn-message raised) (string-length (car prefix))))]
    [else (exn-message raised)]))

;; `marks` are those of the place where it was raised.
(define (failure-frames raised marks)
  (define own-marks (if (exn? raised) (exn-continuation-marks raised) marks))
  (if (or (refusal? raised) (exn:fail:syntax? raised) (exn:fail:read? raised))
      '()
      (with-instrumented-frames (user-frames own-marks) raised own-marks (setting 'frame-limit number-field))))

(define (failure-fields raised marks)
  (define frames (failure-frames raised marks))
  (define stated (stated-places raised))
  (define place
    (or (findf users-own? stated)
        (findf users-own? (map cdr frames))
        (findf users-own? (map cdr (marked-frames marks running-form-key)))
        (findf usable? (cons (noted 'position) stated))))
  (define limit (setting 'frame-limit number-field))
  (position-fields
   place
   (hasheq 'type (type-of raised)
           'message (bounded (message-of raised (and (memq place stated) place)) (setting 'value-limit number-field))
           'backtrace (for/list ([frame (in-list frames)] [_ (in-range limit)]) (frame-fields frame)))))

;;; Warnings

(define most-warnings 1000)

;; `still?` is asked when the request ends, since a later form may have mended it.
(define (warn! message place #:if [still? (λ () #t)] #:undefined [key #f])
  (define warnings (noted 'warnings '()))
  (when (< (length warnings) most-warnings)
    (note! 'warnings (cons (cons still? (position-fields place (hasheq 'message message 'undefined key))) warnings))))

(define (warning-list)
  (remove-duplicates
   (for/list ([warning (in-list (reverse (noted 'warnings '())))] #:when ((car warning)))
     (cdr warning))))
