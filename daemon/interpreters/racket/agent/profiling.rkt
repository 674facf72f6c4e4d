#lang racket/base
;; Samples the stack while a request runs. The library `profile` is not in a minimal install.

(require racket/list
         "channel.rkt"
         "request.rkt"
         "roots.rkt")

(provide call-profiled)

(define (function-fields frame)
  (define place (cdr frame))
  (define file (and place (path? (srcloc-source place)) (srcloc-source place)))
  (hasheq 'name (format "~a" (or (car frame) "lambda"))
          'agent (and file (agent-file? file))
          'file file
          'line (and file (srcloc-line place))
          'column (and file (srcloc-column place) (add1 (srcloc-column place)))))

(define (send-samples! samples)
  (define stacks (map continuation-mark-set->context samples))
  (define frames (remove-duplicates (append* stacks)))
  (define indexes (for/hash ([frame (in-list frames)] [index (in-naturals)]) (values frame index)))
  (tell! 'samples (hasheq 'stacks (for/list ([stack (in-list stacks)]) (map (λ (frame) (hash-ref indexes frame)) stack))
                          'functions (map function-fields frames))))

(define (call-profiled message thunk)
  (define target (current-thread))
  (define samples '())
  (define sampler
    (thread (λ ()
              (let next ([used (current-process-milliseconds target)])
                (sleep (/ (number-field message 'profile) 1000))
                (define now (current-process-milliseconds target))
                ;; A thread that waits uses no time.
                (when (> now used) (set! samples (cons (continuation-marks target) samples)))
                (next now)))))
  (dynamic-wind void thunk (λ () (kill-thread sampler) (send-samples! samples))))
