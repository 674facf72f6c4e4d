;;; Errors and backtraces, with their positions in the user's source.

(define-module (lispmux errors)
  #:use-module (ice-9 exceptions)
  #:use-module (ice-9 format)
  #:use-module (ice-9 match)
  #:use-module (lispmux channel)
  #:use-module (lispmux children)
  #:use-module (lispmux printing)
  #:use-module (lispmux private)
  #:use-module (lispmux reading)
  #:use-module (lispmux request)
  #:use-module (srfi srfi-1)
  #:use-module (system vm debug)
  #:use-module (system vm frame)
  #:use-module (system vm vm)
  #:export (refuse call-with-failure-handler call-with-stack-limit watch-threads!
            user-frames frame-position frame-fields failure-fields error-type error-message))

(define (refuse type . words)
  "Fail with an error of the agent's own, which has no backtrace."
  (throw 'lispmux-error type (string-concatenate words) #f))

;;; Frames

(define (frame-source-position frame)
  (match (frame-source frame)
    ((_ file line . column) (vector file line column))
    (_ #f)))

(define (image-of address)
  (and=> (find-debug-context address) debug-context-base))

(define (frame-position frame)
  "Code from no file has a position only during its own request: later it would point into other code."
  (match (frame-source-position frame)
    ((and position #(#f _ _))
     (and (memv (image-of (frame-instruction-pointer frame)) (map image-of (noted 'code-addresses '())))
          position))
    (position position)))

(define (machinery? frame)
  (match (frame-source-position frame)
    (#((? string? file) _ _)
     (or (string-prefix? "lispmux/" file)
         (member file '("ice-9/eval.scm" "ice-9/psyntax.scm"))
         (and (string=? file "ice-9/boot-9.scm")
              (memq (frame-procedure-name frame) '(#f %start-stack)))))
    (_ (eq? (frame-procedure-name frame) '%resolve-variable))))

(define (raising? frame)
  (memq (frame-procedure-name frame) '(raise-exception throw scm-error error)))

;; Bounds the search in a deep stack that holds little but machinery.
(define most-frames-examined 1000)

(define (user-frames frames)
  (let next ((frames (drop-while raising? frames)) (room (number-field setup 'frame-limit)))
    (cond
     ((or (null? frames) (zero? room)) '())
     ((machinery? (car frames)) (next (cdr frames) room))
     (else (cons (car frames) (next (cdr frames) (1- room)))))))

(define (innermost-frames)
  (match (make-stack #t 0 (stack-boundary))
    (#f '())
    (stack (let next ((frame (stack-ref stack 0)) (count (min (stack-length stack) most-frames-examined)))
             (if (= count 1) (list frame) (cons frame (next (frame-previous frame) (1- count))))))))

;; To look at a stack is to copy it, which for a full one takes seconds.  These were taken while it was filling.
(define deep-frames (make-thread-local-fluid #f))

(define (frames-at-error key)
  "Return the user's frames, from the innermost `raise-exception' to the innermost `start-stack'."
  (user-frames (or (and (eq? key 'stack-overflow) (fluid-ref deep-frames))
                   (find-tail raising? (innermost-frames))
                   '())))

(define most-arguments 100)

(define* (safe-arguments arguments #:optional (room most-arguments))
  ;; A pair that holds some of what is not a value does not even look like a pair.
  (cond
   ((null? arguments) '())
   ((and (positive? room) (scheme-value? arguments) (pair? arguments))
    (cons (if (scheme-value? (car arguments)) (car arguments) '_) (safe-arguments (cdr arguments) (1- room))))
   (else '(_))))

(define (frame-fields frame)
  (acons 'name
         (short-text (match (false-if-exception (frame-call-representation frame))
                       ((name . arguments) (cons name (safe-arguments arguments)))
                       (#f '(_))))
         (position-fields (frame-position frame))))

;;; Errors

(define (error-type key arguments)
  (match (cons key arguments)
    (('lispmux-error type . _) type)
    (('%exception (? exception? exception))
     (let ((names (map (lambda (part) (record-type-name (struct-vtable part))) (simple-exceptions exception))))
       (or (find (lambda (name) (not (memq name '(&message &irritants &origin)))) names) '&error)))
    (('%exception _) 'raise)
    (_ key)))

(define (print-error key arguments port)
  (match (cons key arguments)
    (('lispmux-error _ message _) (display message port))
    (('syntax-error who message _ form subform . _)
     (format port "~@[~a: ~]~a~@[ in subform ~s of~]~@[ in form ~s~]" who message subform form))
    (('%exception (? exception-with-message? exception))
     (when (and (exception-with-origin? exception) (exception-origin exception))
       (format port "In procedure ~a: " (exception-origin exception)))
     (display (exception-message exception) port)
     (when (exception-with-irritants? exception)
       (let ((irritants (exception-irritants exception)))
         (for-each (lambda (irritant) (simple-format port " ~s" irritant))
                   (if (list? irritants) irritants (list irritants))))))
    (('%exception object) (simple-format port "uncaught raise of ~s" object))
    (_ (print-exception port #f key arguments))))

(define (error-message key arguments)
  (or (false-if-exception
       (string-trim-right (bounded-text (lambda (port) (print-error key arguments port)) (value-limit))))
      (short-text (cons key arguments))))

(define (error-position key arguments frames)
  (define (users-own frame)
    (match (frame-position frame)
      ((and position #(file _ _)) (and (or (not file) (absolute-file-name? file)) position))
      (#f #f)))
  (or (match (cons key arguments)
        (('lispmux-error _ _ position) position)
        (('syntax-error _ _ source . _) (source->position source))
        (_ #f))
      (any users-own frames)
      (noted 'position)))

(define (failure-fields key arguments frames)
  `((type . ,(error-type key arguments))
    (message . ,(error-message key arguments))
    ,@(position-fields (error-position key arguments frames))
    (backtrace . ,(list->vector (map frame-fields frames)))))

(define (call-with-failure-handler thunk handle)
  "Call THUNK.  On an error that it does not catch, call HANDLE with the key, arguments and frames,
before anything is unwound if Guile allows.  HANDLE must not return."
  (define (unwinding key thunk)
    (catch key thunk (lambda (key . arguments) (handle key arguments '()))))
  ;; When C code runs out of room, Guile skips the handlers that do not unwind.
  (unwinding 'out-of-memory
    (lambda ()
      (unwinding 'stack-overflow
        (lambda ()
          (with-throw-handler #t thunk
            (lambda (key . arguments)
              (handle key arguments
                      (or (and (not (memq key '(lispmux-error quit syntax-error)))
                               (false-if-exception (frames-at-error key)))
                          '())))))))))

;; Guile's stack grows until memory is gone.  It doubles, so this is just under 512 MB: enough to `map' over
;; ten million elements.
(define stack-words (* 63 1024 1024))

(define deep-words (* 4 1024 1024))

(define (call-with-stack-limit thunk)
  (define deep? #f)
  (fluid-set! deep-frames #f)
  (call-with-stack-overflow-handler deep-words thunk
    (lambda ()
      (when deep? (scm-error 'stack-overflow #f "Stack overflow" '() #f))
      (set! deep? #t)
      (fluid-set! deep-frames (drop-while (negate machinery?) (innermost-frames)))
      (- stack-words deep-words))))

(define (watch-threads!)
  "Report an error that ends one of the user's threads."
  (define (watched thunk)
    (let ((failed (make-prompt-tag "failed")))
      (call-with-prompt failed
        (lambda ()
          (call-with-failure-handler
           (lambda () (call-with-stack-limit (lambda () (start-stack 'thread (thunk)))))
           (lambda (key arguments frames)
             (cond
              ((eq? key 'quit))
              ((departed?) (print-exception (current-error-port) #f key arguments))
              (else (send! 'failure `((error . ,(failure-fields key arguments frames))))))
             (abort-to-prompt failed))))
        (const #f))))
  (define terminal (current-error-port))
  (advise! 'call-with-new-thread
           (lambda* (start thunk #:optional handler)
             ;; Guile prints the error on a port that the code has chosen.
             (let ((ours? (or (stand-in? (current-error-port)) (eq? (current-error-port) terminal))))
               (start (if (and ours? (not handler)) (lambda () (watched thunk)) thunk) handler)))
           (resolve-module '(ice-9 threads))))
