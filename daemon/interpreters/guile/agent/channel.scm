;;; Messages to and from the daemon, buffered output, and the text of marks.

(define-module (lispmux channel)
  #:use-module (ice-9 atomic)
  #:use-module (ice-9 binary-ports)
  #:use-module (ice-9 rdelim)
  #:use-module (ice-9 threads)
  #:use-module (lispmux boot)
  #:use-module (lispmux private)
  #:use-module (rnrs bytevectors)
  #:export (open-fifo open-channel! silence-channel! close-channel! requests-port control-port setup
            read-message field field-list number-field
            patience exclusively start-thread forked? call-with-locks-for-fork
            wait-for whole-write-bytes json-bytes send! send-output! flush-output! mark))

(define requests-port #f)
(define control-port #f)
(define replies-port #f)
(define setup '())

;; A guest has `replies' open for reading too, so that a write never raises SIGPIPE in its host.
(define reader-port #f)

;; Guile's own.  What the agent adds to it takes a lock, which no waiting thread may hold when the program forks.
(define wait-for select)

;; The least that a pipe takes without blocking, once `select' has found room in it.
(define whole-write-bytes 512)

(define (open-fifo folder name flags)
  ;; To open one waits for the other end, and a guest's daemon may have gone.
  (let ((port (open (in-vicinity folder name) (logior flags O_NOCTTY (if guest? O_NONBLOCK 0)))))
    (fcntl port F_SETFD FD_CLOEXEC)
    ;; An unbuffered port gives the user's `flush-all-ports' nothing to race for.
    (setvbuf port (if (output-port? port) 'none 'block))
    port))

(define* (open-channel! folder #:optional (on-open (const #t)))
  (set! requests-port (open-fifo folder "requests" O_RDONLY))
  (set! control-port (open-fifo folder "control" O_RDONLY))
  (when guest? (set! reader-port (open-fifo folder "replies" O_RDONLY)))
  (set! replies-port (open-fifo folder "replies" O_WRONLY))
  ;; On macOS the daemon hears of a write only when that returns, so one that blocks on a full FIFO never would.
  (fcntl replies-port F_SETFL O_NONBLOCK)
  (on-open)
  (set! setup (read-message requests-port))
  (start-thread flush-output-when-due))

(define (silence-channel!)
  "Wait for the last write of a guest that has departed, and end the thread that flushes."
  (exclusively writing (lambda () (signal-condition-variable output-due))))

(define (close-channel!)
  (for-each close-port (filter identity (list requests-port control-port replies-port reader-port))))

;; Guile holds one lock while any module loads, and takes it whenever code first refers to another module.
;; A module that loops or stops in the debugger would freeze every thread, so the agent's go on without the
;; lock once it has been held for this many seconds.
(define patience (make-thread-local-fluid #f))

(define start-thread
  ;; Guile's own, as it was before the agent began to watch the user's threads.
  (let ((native call-with-new-thread))
    (lambda (thunk) (native (lambda () (fluid-set! patience 0) (thunk))))))

(define (exclusively mutex thunk)
  "Call THUNK with MUTEX held, where no interrupt can land.  It never waits for a module, which may need MUTEX."
  (with-fluids ((patience 0))
    (call-with-blocked-asyncs (if child? thunk (lambda () (with-mutex mutex (thunk)))))))

;; In the child of a fork, a lock may be held by a thread that is not there.
(define child? #f)

(define (forked?)
  child?)

(define (call-with-locks-for-fork locks fork)
  "Call FORK with LOCKS and the channel's own held, which keeps the agent's threads out of Guile's."
  (let ((locks (append locks (list writing))))
    (dynamic-wind
      (lambda () (for-each lock-mutex locks))
      (lambda () (let ((pid (fork))) (when (zero? pid) (set! child? #t)) pid))
      (lambda () (unless child? (for-each unlock-mutex locks))))))

;;; Reading

(define (read-message port)
  "Return the next message as an alist of symbols and strings, or #f when the daemon has gone."
  (let next ((fields '()))
    (let ((line (read-line port)))
      (cond
       ((eof-object? line) #f)
       ((string-null? line) (reverse! fields))
       (else
        (let* ((space (string-index line #\space))
               (size (string->number (substring line (1+ space))))
               (bytes (if (zero? size) #vu8() (get-bytevector-n port size))))
          (and (bytevector? bytes)
               (next (acons (string->symbol (substring line 0 space)) (utf8->string bytes) fields)))))))))

(define (field message name)
  (assq-ref message name))

(define (number-field message name)
  (and=> (field message name) string->number))

(define (field-list message name)
  (map cdr (filter (lambda (entry) (eq? (car entry) name)) message)))

;;; JSON

(define needs-escape (char-set-adjoin (ucs-range->char-set 0 32) #\" #\\))

(define (push-string text pieces)
  (let next ((start 0) (pieces (cons "\"" pieces)))
    (let ((stop (string-index text needs-escape start)))
      (if stop
          (let ((code (number->string (char->integer (string-ref text stop)) 16)))
            (next (1+ stop) (cons* (string-pad code 4 #\0) "\\u" (substring text start stop) pieces)))
          (cons* "\"" (substring text start) pieces)))))

(define (push-all push items open close pieces)
  (let next ((items items) (separator "") (pieces (cons open pieces)))
    (if (null? items)
        (cons close pieces)
        (next (cdr items) "," (push (car items) (cons separator pieces))))))

(define (push-member member pieces)
  (push-json (cdr member) (cons* "\":" (symbol->string (car member)) "\"" pieces)))

(define (push-json value pieces)
  (cond
   ((string? value) (push-string value pieces))
   ((symbol? value) (push-string (symbol->string value) pieces))
   ((number? value) (cons (number->string value) pieces))
   ((eq? value #t) (cons "true" pieces))
   ((bytevector? value) (cons (utf8->string value) pieces))
   ((vector? value) (push-all push-json (vector->list value) "[" "]" pieces))
   (else (push-all push-member (filter cdr value) "{" "}" pieces))))

(define (json object end)
  "Write the alist OBJECT, then END.  Vectors are arrays, bytevectors are JSON already, and members
that are #f are left out."
  (string-concatenate-reverse (cons end (push-json object '()))))

(define (json-bytes object)
  (string->utf8 (json object "")))

(define (mark name . fields)
  (string-append (string #\esc) "]5379;" (field setup 'nonce) ";" (json (acons 'mark name fields) "\a")))

;;; Writing

(define writing (make-mutex))
(define output-due (make-condition-variable))
(define flush-microseconds 4000)
(define look-microseconds 50000)

;; The buffer holds output of one request and one stream, which keeps the streams in order.
(define buffer-size 65536)
(define buffer (make-bytevector buffer-size))

;; #(ID STREAM BUFFER FILL), or #f while there is none.  A lock would double the cost of a write, so FILL is an atomic box.
;; It has the count of bytes, its complement while a writer copies more, or #f once they are sent.
(define pending #f)

(define (encode type fields)
  (string->utf8 (json (acons 'type type fields) "\n")))

(define* (put bytes #:optional (start 0) (count (bytevector-length bytes)))
  "A guest never blocks in a write, since its daemon may have gone."
  (cond
   ((not guest?) (put-bytevector replies-port bytes start count))
   ((or (departed?) (zero? count)))
   ((null? (cadr (wait-for '() (list (fileno replies-port)) '() 0 look-microseconds))) (put bytes start count))
   (else (let ((part (min count whole-write-bytes)))
           (put-bytevector replies-port bytes start part)
           (put bytes (+ start part) (- count part))))))

(define (write-output id stream bytes start count)
  (put (encode 'output `((id . ,id) (stream . ,stream) (bytes . ,count))))
  (put bytes start count))

(define (empty-buffer!)
  (when pending
    (let ((output pending)
          (fill (atomic-box-swap! (vector-ref pending 3) #f)))
      (set! pending #f)
      ;; That writer may still copy into it.
      (when (negative? fill) (set! buffer (make-bytevector buffer-size)))
      (write-output (vector-ref output 0) (vector-ref output 1) (vector-ref output 2) 0 (max fill (lognot fill))))))

(define (flush-output!)
  (unless child? (exclusively writing empty-buffer!)))

(define (flush-output-when-due)
  (with-mutex writing
    (while (and (not pending) (not (departed?)))
      (wait-condition-variable output-due writing)))
  (usleep flush-microseconds)
  (flush-output!)
  (unless (departed?) (flush-output-when-due)))

(define (add-to-pending! id stream bytes start count)
  "Return #f if that cannot be done.  An interrupt may land anywhere in this."
  (let* ((output pending)
         (box (and output (eq? id (vector-ref output 0)) (eq? stream (vector-ref output 1)) (vector-ref output 3)))
         (fill (and box (atomic-box-ref box))))
    (and fill
         (>= fill 0)
         (<= (+ fill count) buffer-size)
         (let ((busy (- -1 fill)))
           (and (eq? fill (atomic-box-compare-and-swap! box fill busy))
                (begin
                  (bytevector-copy! bytes start (vector-ref output 2) fill count)
                  (eq? busy (atomic-box-compare-and-swap! box busy (+ fill count)))))))))

(define (send-output! id stream bytes start count)
  (or (add-to-pending! id stream bytes start count)
      (exclusively writing
        (lambda ()
          (empty-buffer!)
          (cond
           ((> count buffer-size) (write-output id stream bytes start count))
           (else
            (bytevector-copy! bytes start buffer 0 count)
            (set! pending (vector id stream buffer (make-atomic-box count)))
            (signal-condition-variable output-due)))))))

(define (send! type fields)
  (unless child?
    (let ((bytes (encode type fields)))
      (exclusively writing
        (lambda ()
          (empty-buffer!)
          (put bytes))))))
