#lang racket/base
;; Child processes. `system` copies between them and the current ports by itself, and `subprocess` is taught to.

(require "adapting.rkt"
         "channel.rkt"
         "private.rkt")

(provide standard! standard-port? connect! running-children drain-children! await-child use-repl-custodian! call-with-children stop-children!)

;;; Ports that stand for the standard ones, and have no descriptor

;; Each has the real port that serves a child instead, or 'input, or a procedure that takes its output.
(define stand-ins (make-weak-hasheq))

(define (standard! port stand-in)
  (hash-set! stand-ins port (make-ephemeron port stand-in))
  port)

(define (stand-in-of port)
  (define found (hash-ref stand-ins port #f))
  (and found (ephemeron-value found)))

(define real-error-port (current-error-port))

(define (standard-port? port)
  (or (eq? port real-error-port) (and (stand-in-of port) #t)))

(define (start-child out in err . arguments)
  (define (real port)
    (define stand-in (stand-in-of port))
    (cond [(port? stand-in) stand-in] [stand-in #f] [else port]))
  (define-values (child from-out to-in from-err) (apply subprocess (real out) (real in) (real err) arguments))
  (values child (connect! out from-out) (connect! in to-in child) (connect! err from-err)))

;; Gives the pipe back if the port needs none. Without a child, its reader is the program itself.
(define (connect! port pipe [child #f])
  (define stand-in (stand-in-of port))
  (cond
    [(procedure? stand-in) (forward! pipe stand-in) #f]
    [(eq? stand-in 'input) (feed! child port pipe) #f]
    [else pipe]))

(lend! 'subprocess (procedure-reduce-arity start-child (arity-at-least 4) 'subprocess))
(lend! 'file-stream-port? (procedure-rename (λ (port) (or (file-stream-port? port) (standard-port? port))) 'file-stream-port?))

;;; Output

(define pipes '()) ; each paired with what takes its bytes
(define buffer (make-bytes 65536))

;; Returns false at the end of the pipe.
(define (forward-some! pipe send)
  (atomically
   (define count (if (port-closed? pipe) eof (read-bytes-avail!* buffer pipe)))
   (let next ([start 0])
     (when (and (integer? count) (< start count)) (next (+ start (send buffer start count)))))
   (and (integer? count) count)))

;; Sends what children have written so far, so that it comes before whatever is sent next.
(define (drain-children!)
  (for ([entry (in-list pipes)])
    (for/and ([_ (in-range 17)]) (not (memv (forward-some! (car entry) (cdr entry)) '(#f 0))))))

(define (forward! pipe send)
  (define entry (cons pipe send))
  (atomically (set! pipes (append pipes (list entry))))
  (thread (λ ()
            (let next ()
              (sync (or (room-evt) always-evt))
              (sync pipe)
              (when (forward-some! pipe send) (next)))
            (atomically (set! pipes (remq entry pipes)))
            (close-input-port pipe))))

;;; Input

(define feeding? (make-thread-cell #f))

(define (feed! child port pipe)
  (define (copy)
    (thread-cell-set! feeding? child)
    (define chunk (make-bytes 4096))
    (with-handlers ([exn:fail? void])
      (let next ()
        (define count (and (eq? (sync port (or child never-evt)) port) (read-bytes-avail! chunk port)))
        (when (integer? count) (write-bytes chunk pipe 0 count) (flush-output pipe) (next))))
    (with-handlers ([exn:fail? void]) (close-output-port pipe)))
  (thread copy))

(define look-seconds 0.02)

;; A thread that copies input to a child reads it whether or not the child ever will, and nobody should be asked for
;; input that is not wanted. Gives an event to wait for, with the result 0, or #f if the input is wanted now.
(define (await-child)
  (and (or (thread-cell-ref feeding?) (feeding-child?))
       (not (ormap reading? (map subprocess-pid (running-children))))
       (wrap-evt (alarm-evt (+ (current-inexact-milliseconds) (* 1000 look-seconds))) (λ (_) 0))))

;; Linux tells what a process waits for. Where that is not known, it may be reading.
(define (reading? pid)
  (define (contents name)
    (with-handlers ([exn:fail? not])
      (call-with-input-file* (format "/proc/~a/~a" pid name) (λ (in) (bytes->string/latin-1 (car (regexp-match #rx".*" in)))))))
  (define status (contents "stat"))
  (cond
    [(not status) (not (directory-exists? "/proc/self"))]
    [(not (regexp-match? #rx"[)] S [^)]*$" status)) #f]
    [(not (regexp-match? #rx"do_wait|nanosleep|sigsuspend" (or (contents "wchan") ""))) #t]
    [else (let ([children (contents (format "task/~a/children" pid))])
            (or (not children) (ormap reading? (regexp-match* #px"\\d+" children))))]))

;;; Stopping

;; Only a custodian above another can list what that manages.
(define root-custodian (current-custodian))
(define repl-custodian (make-custodian root-custodian))

(define (use-repl-custodian!)
  (current-custodian repl-custodian))

;; Each request has a custodian, which tells its processes from others. One that the user installs stays.
(define (call-with-children thunk)
  (define before (if (custodian-shut-down? (current-custodian)) root-custodian (current-custodian)))
  (define own (make-custodian before))
  (current-custodian own)
  (begin0 (thunk)
          (when (eq? (current-custodian) own) (current-custodian before))))

(define (running-children [custodian (current-custodian)])
  (for/list ([managed (in-list (if (eq? custodian root-custodian) '() (custodian-managed-list custodian root-custodian)))]
             #:when (and (subprocess? managed) (eq? (subprocess-status managed) 'running)))
    managed))

;; Ends the processes that the request has started, with their own children.
(define (stop-children! [custodian (current-custodian)])
  (define children (running-children custodian))
  (unless (null? children)
    (define family (with-descendants (map subprocess-pid children)))
    (run "/bin/sh" "-c" "kill -KILL \"$@\"" "sh" (map number->string family))
    (for ([child (in-list children)]) (subprocess-kill child #t))))

(define (with-descendants pids)
  (define table (run "/bin/sh" "-c" "PATH=$PATH:/bin:/usr/bin ps -A -o pid= -o ppid=" '()))
  (define parents
    (for/list ([row (in-list (regexp-match* #px"(\\d+) +(\\d+)" table #:match-select cdr))])
      (map string->number row)))
  (let descend ([pids pids])
    (define children (for/list ([row (in-list parents)] #:when (memv (cadr row) pids)) (car row)))
    (if (null? children) pids (append pids (descend children)))))

;; Returns what the program wrote. The last argument is a list of further ones.
(define (run program . arguments)
  (with-handlers ([exn:fail? (λ (_) "")])
    (define-values (_child out in _err) (apply subprocess #f #f 'stdout program (apply list* arguments)))
    (close-output-port in)
    (begin0 (bytes->string/latin-1 (car (regexp-match #rx".*" out)))
            (close-input-port out))))
