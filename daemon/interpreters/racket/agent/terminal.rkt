#lang racket/base
;; The terminal as the REPL sees it. Keys are kept until they make a whole form, and the prompt until it is marked.

(require "children.rkt")

(provide keyboard take-keys! discard-keys! typed-form typed-input-port
         prompt-port hold-output! take-prompt! release-output!)

(define keyboard (current-input-port))
(define screen (current-output-port))

;;; Keys

(define keys #"")
(define ended? #f) ; Ctrl-D follows them

(define (take-keys!)
  (define buffer (make-bytes 4096))
  (define count (read-bytes-avail!* buffer keyboard))
  (if (eof-object? count)
      (set! ended? #t)
      (set! keys (bytes-append keys (subbytes buffer 0 count)))))

(define (discard-keys!)
  (set! keys #""))

;; The text of the next form once it is whole, or #f. It is "" for a meta-command, a reader error or the end of input.
(define (typed-form)
  (define in (open-input-bytes keys))
  (define form
    (with-handlers ([exn:fail:read:eof? not] [exn:fail? (λ (_) 'unreadable)])
      (if (equal? keys #"") eof ((current-read-interaction) 'stdin in))))
  (cond
    [(eof-object? form) (discard-keys!) (and ended? "")]
    [(not form) (and ended? "")]
    [else
     (define text (cadr (regexp-match #px"^\\s*(.*)$" (bytes->string/utf-8 keys #\uFFFD 0 (file-position in)))))
     (if (or (eq? form 'unreadable) (regexp-match? #rx"^," text)) "" text)]))

;; `before-reading` may take keys. `on-waiting` is called when there are none.
(define (typed-input-port before-reading on-waiting)
  (define (peek into skip [unchanged #f])
    (before-reading)
    (define (available) (min (bytes-length into) (- (bytes-length keys) skip)))
    (define idle-child (await-child))
    (unless (or ended? (positive? (available)) idle-child) (take-keys!))
    (cond
      [(and unchanged (sync/timeout 0 unchanged)) #f]
      [idle-child]
      [(positive? (available)) (bytes-copy! into 0 keys skip (+ skip (available))) (available)]
      [ended? eof]
      [else (on-waiting) (wrap-evt keyboard (λ (_) 0))]))
  (define progress (make-semaphore))
  (define (consume! count)
    (set! keys (subbytes keys (min count (bytes-length keys))))
    (semaphore-post progress)
    (set! progress (make-semaphore)))
  (define (commit count unchanged done)
    (and (not (sync/timeout 0 unchanged)) (sync/timeout 0 (wrap-evt done (λ _ #t))) (consume! count) #t))
  (define (read-in into)
    (define count (peek into 0))
    (cond
      [(integer? count) (consume! count)]
      [(and (eof-object? count) (equal? keys #"")) (set! ended? #f)])
    count)
  (standard! (make-input-port 'stdin read-in peek void (λ () (semaphore-peek-evt progress)) commit) keyboard))

;;; The prompt

(define held #"")
(define holding #f) ; 'all, or 'line while a meta-command runs, since the next prompt follows that unannounced

(define (hold-output! what)
  (set! holding what))

(define (show! count)
  (write-bytes held screen 0 count)
  (flush-output screen)
  (set! held (subbytes held count)))

(define (release-output!)
  (set! holding #f)
  (show! (bytes-length held)))

(define (take-prompt!)
  (flush-output screen)
  (begin0 (regexp-replace #rx#"^\n+" held #"")
          (set! held #"")))

(define prompt-port
  (make-output-port 'stdout always-evt
                    (λ (data start end _now? _breakable?)
                      (set! held (bytes-append held (subbytes data start end)))
                      (case holding
                        [(line) (show! (bytes-length (car (regexp-match #rx#"^(?:.*\n)?" held))))]
                        [(#f) (show! (bytes-length held))])
                      (- end start))
                    void))
