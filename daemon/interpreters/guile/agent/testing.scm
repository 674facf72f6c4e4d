;;; Runs a file of SRFI-64 tests as `guile FILE' would, and tells each result.

(define-module (lispmux testing)
  #:use-module (ice-9 match)
  #:use-module (lispmux channel)
  #:use-module (lispmux errors)
  #:use-module (lispmux loading)
  #:use-module (lispmux modules)
  #:use-module (lispmux printing)
  #:use-module (lispmux private)
  #:use-module (lispmux project)
  #:use-module (lispmux reading)
  #:use-module (lispmux request)
  #:use-module (lispmux sources)
  #:use-module (srfi srfi-1)
  #:use-module (srfi srfi-64)
  #:export (run-tests))

;; The request whose tests are running.  Their threads inherit it.
(define trial (make-fluid #f))

(define (trial-field name)
  (field (request-message (fluid-ref trial)) name))

(define (running-line)
  (match (noted-by (fluid-ref trial) 'position #f)
    (#(file line _) (and (equal? file (trial-field 'file)) (1+ line)))
    (#f #f)))

(define (report! . fields)
  (when (eq? (assq-ref fields 'status) 'failed) (note! 'test-failed #t))
  (send! 'ran `((id . ,(request-id (fluid-ref trial))) (forms . #()) (checks . #((,@fields (form . ,(running-line))))))))

;;; Choosing tests

(define (wanted? runner)
  (define (chosen? line)
    (let next ((bounds (map string->number (field-list (request-message (fluid-ref trial)) 'lines))))
      (match bounds
        (() #f)
        ((from to . rest) (or (and line (<= from line to)) (next rest))))))
  (or (not (trial-field 'lines))
      (and (equal? (test-result-ref runner 'source-file) (trial-field 'file))
           (chosen? (test-result-ref runner 'source-line)))
      (chosen? (running-line))))

(define (unwanted? runner)
  "A specifier.  It is also asked of a group, which has no form, or else still has the last test's result."
  (and (fluid-ref trial)
       (assq 'source-form (test-result-alist runner))
       (not (assq 'result-kind (test-result-alist runner)))
       (not (wanted? runner))))

;;; Results

(define (raised-text raised)
  "An older SRFI-64 keeps a key and arguments."
  (match raised
    (((? symbol? key) . (? list? arguments)) (error-message key arguments))
    (_ (error-message (exception-kind raised) (exception-args raised)))))

(define (failure-details runner)
  (define (property key)
    (assq key (test-result-alist runner)))
  (define (printed key)
    (and=> (property key) (compose value-text cdr)))
  (define head
    (match (test-result-ref runner 'source-form) ((head . _) head) (_ 'test)))
  (define raised (and=> (property 'actual-error) (compose raised-text cdr)))
  (cond
   ((eq? (test-result-kind runner) 'xpass) '((message . "it passed, and was expected to fail")))
   (raised `((message . ,raised) (expected . ,(printed 'expected-value))))
   (else `((message . ,(if (eq? head 'test-error) "no error was raised" (simple-format #f "~a failed" head)))
           (expected . ,(printed 'expected-value))
           (actual . ,(printed 'actual-value))))))

(define (report-test! runner)
  (let ((name (test-runner-test-name runner))
        (file (test-result-ref runner 'source-file))
        (status (case (test-result-kind runner) ((pass xfail) 'passed) ((fail xpass) 'failed) (else 'skipped))))
    (apply report!
           `(status . ,status)
           `(name . ,(and name (simple-format #f "~a" name)))
           `(file . ,(and (string? file) (or (on-load-path file) file)))
           `(line . ,(and (string? file) (test-result-ref runner 'source-line)))
           (if (eq? status 'failed) (failure-details runner) '()))))

;;; Runners.  A file may bring its own, which then works as ever, and is listened to.

(define listeners (make-weak-key-hash-table))
(define hearing? (make-fluid #f))

(define (listen-to! runner)
  (when (and (fluid-ref trial) (test-runner? runner) (not (hashq-ref listeners (test-runner-on-test-end runner))))
    (let* ((own (test-runner-on-test-end runner))
           (listener (lambda (runner)
                       (when (and (fluid-ref trial) (not (fluid-ref hearing?)) (wanted? runner)) (report-test! runner))
                       (with-fluids ((hearing? #t)) (own runner)))))
      (hashq-set! listeners listener #t)
      (test-runner-on-test-end! runner listener)
      (when (trial-field 'lines)
        (with-fluids (((parameter-fluid test-runner-current) runner)) (test-skip unwanted?)))))
  runner)

(replace! (module-variable (resolve-module '(srfi srfi-64)) 'test-runner-current)
          (fluid->parameter (parameter-fluid test-runner-current) listen-to!))

(define (quiet-runner)
  "The default one would write a log file."
  (define runner (test-runner-null))
  (define (complain . words)
    (report! '(status . failed) `(message . ,(apply simple-format #f words))))
  (test-runner-on-bad-count! runner (lambda (_ count expected)
                                      (unless (trial-field 'lines)
                                        (complain "the group has ~a tests, and not ~a" count expected))))
  (test-runner-on-bad-end-name! runner (lambda (_ one other) (error "test-end does not match test-begin:" one other)))
  runner)

;;; Files

(define (forget-module! module)
  (let* ((name (module-name module))
         (parent (named-module (drop-right name 1))))
    ;; Other modules may lie below it.
    (hash-clear! (module-obarray module))
    (set-module-public-interface! module #f)
    (when (and parent (zero? (hash-count (const #t) (module-submodules module))))
      (hashq-remove! (module-submodules parent) (last name)))))

(define (run-script file)
  "Its forms are interpreted, since each runs once.  Nothing of it stays, so nothing of it can grow old."
  (define next-form (form-reader (source-text file) #:file file))
  (define made '())
  (define (run form position)
    (define new?
      (match (syntax->datum form)
        (('define-module (? list? name) . _) (not (loaded-module name)))
        (_ #f)))
    (note! 'position position)
    (listen-to! (test-runner-current))
    (start-stack #t (primitive-eval form))
    (when new? (set! made (cons (current-module) made))))
  (save-module-excursion
   (lambda ()
     (set-current-module (make-fresh-user-module))
     (dynamic-wind
       (const #t)
       (lambda ()
         (let next ()
           (match (next-form)
             (#f #t)
             ((form . position) (run form position) (next)))))
       (lambda () (for-each forget-module! made))))))

(advise! 'primitive-exit
         (lambda (native . arguments)
           (if (and (fluid-ref trial) (eq? (fluid-ref trial) (current-request)) (not (forked?)))
               (apply throw 'quit arguments)
               (apply native arguments))))

(define (call-without-exit thunk)
  (catch 'quit thunk
    (lambda (key . arguments)
      (cond
       ((forked?) (apply throw key arguments))
       ((or (null? arguments) (memv (car arguments) '(0 #t)) (noted 'test-failed) (trial-field 'lines)))
       (else (refuse 'exit (simple-format #f "the file exited with ~s, though no test had failed." (car arguments))))))))

(define (run-tests message)
  (define file (field message 'file))
  (define arguments (program-arguments))
  (define (run)
    (if (field message 'loaded)
        (save-module-excursion
         (lambda ()
           (set-current-module (or (and (field message 'headless) (loaded-module (place-name message))) top-level))
           (load-file! file #:asked? #t)))
        (run-script file)))
  (extend-load-path! message)
  (dynamic-wind
    (lambda () (set-program-arguments (list file)))
    (lambda ()
      (with-fluids ((trial (current-request)))
        (parameterize ((test-runner-current (listen-to! (quiet-runner)))
                       (test-runner-factory quiet-runner))
          (call-without-exit run))))
    (lambda () (set-program-arguments arguments)))
  '())
