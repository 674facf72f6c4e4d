;;; Samples the stack while a request runs.

(define-module (lispmux profiling)
  #:use-module (lispmux channel)
  #:use-module (lispmux errors)
  #:use-module (lispmux reading)
  #:use-module (lispmux request)
  #:use-module (statprof)
  #:use-module (system vm debug)
  #:use-module ((system vm program) #:select (primitive-code-name))
  #:export (call-profiled))

(define (function-fields address)
  "ADDRESS is that of an instruction."
  (let* ((info (find-program-debug-info address))
         (source (and info (find-source-for-addr (program-debug-info-addr info))))
         (file (and source (source-file source))))
    `((name . ,(or (if info (program-debug-info-name info) (primitive-code-name address)) "lambda"))
      (agent . ,(and file (string-prefix? "lispmux/" file)))
      (file . ,(and file (if (absolute-file-name? file) file (on-load-path file))))
      (line . ,(and source (source-line-for-user source)))
      (column . ,(and source (1+ (source-column source)))))))

(define (send-samples! stacks)
  (define indexes (make-hash-table))
  (define functions '())
  (define count 0)
  (define (index-of address)
    (or (hashv-ref indexes address)
        (begin (set! functions (cons (function-fields address) functions))
               (set! count (1+ count))
               (hashv-set! indexes address (1- count)))))
  (let ((numbered (map (lambda (stack) (list->vector (map index-of stack))) stacks)))
    (tell! 'samples `(stacks . ,(list->vector numbered)) `(functions . ,(list->vector (reverse functions))))))

(define (call-profiled message thunk)
  (when (statprof-active?)
    (refuse 'wrong-state "the profiler is already running in this session. Wait for it."))
  (statprof-reset 0 (* 1000 (number-field message 'profile)) #f)
  (dynamic-wind
    statprof-start
    thunk
    (lambda ()
      (statprof-stop)
      (send-samples! (if (zero? (statprof-sample-count)) '() (statprof-fetch-stacks))))))
