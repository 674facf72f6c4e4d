#lang racket/base
;; All that the agent knows of Racket beyond its manual, each part behind a probe.

(require ffi/unsafe/vm
         "channel.rkt")

(provide probe! say-hello! structure-primitives call-drafting call-with-room feeding-child? machinery-file? core-file?)

;;; Probes

(define taken-away (regexp-split #rx"," (or (getenv "LISPMUX_WITHOUT") "")))

(define probes '()) ; newest first: each name, paired with its cost if it is missing
(define greeted? #f)

;; Returns what `test` does, or #f if that fails. `cost` tells the user what is then lost.
(define (probe! name cost test)
  (define found (and (not (member name taken-away)) (with-handlers ([exn:fail? not]) (test))))
  (atomically (set! probes (cons (cons name (and (not found) cost)) probes)))
  (when greeted? (say-hello!))
  found)

(define (say-hello!)
  (set! greeted? #t)
  (send! 'hello (hasheq 'version (version)
                        'probes (reverse (map car probes))
                        'missing (for/list ([probe (in-list (reverse probes))] #:when (cdr probe))
                                   (hasheq 'probe (car probe) 'cost (cdr probe))))))

;;; Chez Scheme

;; It otherwise drops the frame of a procedure in which a primitive fails.
(void (probe! "debug-level" "An error in a primitive may not point at the procedure that called it."
              (λ () (vm-eval '(begin (debug-level 2) (= (debug-level) 2))))))

;; Compiled code calls a procedure to read a variable that may have no value. What stands for no value is a symbol.
(void (probe! "variable-ref" "Your code takes longer to reach its module's variables."
              (λ ()
                (vm-eval '(begin (alias lispmux-variable-ref variable-ref)
                                 (define-syntax variable-ref
                                   (syntax-rules ()
                                     [(_ variable) (let ([value (variable-ref/no-check variable)])
                                                     (if (($primitive 3 symbol?) value) (lispmux-variable-ref variable) value))]))
                                 #t)))))

;; Identifiers for the test of a type and the making of an instance, which Racket's compiler keeps to itself.
(define structure-primitives
  (probe! "structure-primitives" "Your code takes longer to use structures."
          (λ ()
            (define (primitive name)
              (define home (car (identifier-binding #'cons)))
              (and (vm-primitive name) (syntax-binding-set->syntax (syntax-binding-set-extend (syntax-binding-set) name 0 home) name)))
            (define names (map primitive '(unsafe-struct? unsafe-struct)))
            (vm-eval '(define-syntax unsafe-struct? (identifier-syntax (lambda (value type) (($primitive 3 record?) value type)))))
            (and (andmap values names) names))))

;; Machine code takes far longer to make than code that runs only once takes to run. So Chez Scheme's interpreter gets
;; a form with no procedure in it, and the drafts of modules that Racket declares only to expand their submodules.
(define drafting (make-thread-cell #f))

(define (call-drafting on? thunk)
  (define before (thread-cell-ref drafting))
  (dynamic-wind (λ () (thread-cell-set! drafting on?)) thunk (λ () (thread-cell-set! drafting before))))

(define interpreting
  '(lambda (drafting?)
     (define native (current-expand))
     (define (linklet? form)
       (and (pair? form) (pair? (cdr form)) (pair? (cadr form)) (eq? (caadr form) 'instance-variable-reference)))
     (define (straight? form)
       (cond
         [(annotation? form) (straight? (annotation-expression form))]
         [(pair? form) (or (eq? (car form) 'quote) (and (straight? (car form)) (straight? (cdr form))))]
         [else (not (memq form '(lambda case-lambda)))]))
     (define (interpreted form)
       (define level (optimize-level))
       (define code #f)
       (lambda arguments
         (unless code
           (set! code (call-with-system-wind
                       (lambda () (parameterize ([optimize-level level] [run-cp0 (lambda (_pass form) form)]) (interpret `(begin ,form)))))))
         (apply code arguments)))
     (current-expand
      (lambda (form . options)
        (let ([saved? (> (length options) 2)])
          (apply native (if (and (not saved?) (linklet? form) (or (drafting?) (straight? (cdr form)))) `',(interpreted form) form) options))))
     #t))

(void (probe! "current-expand" "Small evaluations and first loads take longer."
              (λ () ((vm-eval interpreting) (λ () (thread-cell-ref drafting))))))

;; Most of what compiling allocates is soon garbage, and is not copied if collections come less often.
(define trip-bytes
  (probe! "collect-trip-bytes" "First loads take longer." (λ () (vm-eval 'collect-trip-bytes))))

(define roomy-bytes (* 32 1024 1024))

(define (call-with-room thunk)
  (define before (and trip-bytes (trip-bytes)))
  (if (and before (< before roomy-bytes))
      (dynamic-wind (λ () (trip-bytes roomy-bytes)) thunk (λ () (trip-bytes before)))
      (thunk)))

;;; Files of the standard library, which show in backtraces

(define feeder
  (probe! "child-feeder" "Starting a child process asks for input, whether or not the child reads any."
          (λ ()
            (and (collection-file-path "streams.rkt" "racket" "private" #:check-compiled? #t #:fail not)
                 #rx"racket/private/streams[.]rkt$"))))

;; `system` starts a thread that copies standard input to the child, whether or not that ever reads it.
;; Its reading is no sign that anything waits for input.
(define (feeding-child?)
  (and feeder
       (for/or ([frame (in-list (continuation-mark-set->context (current-continuation-marks)))])
         (and (cdr frame) (regexp-match? feeder (format "~a" (srcloc-source (cdr frame))))))))

;; Should these move, a backtrace has a frame or two more.
(define (machinery-file? file)
  (regexp-match? #rx"/xrepl/|/racket/private/more-scheme[.]rkt$" (path->bytes file)))

;; Should these move, `references --callees` lists a name or two of racket/base.
(define (core-file? file)
  (regexp-match? #rx"/collects/racket/(private/|base[.]rkt$)" (path->bytes file)))
