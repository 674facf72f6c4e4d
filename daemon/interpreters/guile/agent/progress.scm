;;; Runs the batches of a file and follows how far they come: for the daemon, and for a module that does not finish.

(define-module (lispmux progress)
  #:use-module (ice-9 match)
  #:use-module (lispmux batches)
  #:use-module (lispmux modules)
  #:use-module (lispmux outline)
  #:use-module (lispmux reading)
  #:use-module (lispmux replay)
  #:use-module (lispmux request)
  #:use-module (srfi srfi-1)
  #:export (call-loading watch-pending! run-batches!))

(define (stopped?)
  (and=> (current-request) request-stopped?))

;;; Modules that do not finish

;; A variable for the module that is loading.  It holds a thunk that tells whether definitions are still to come.
(define pending (make-fluid #f))

(define (set-pending! more?)
  (and=> (fluid-ref pending) (lambda (variable) (variable-set! variable more?))))

(define (watch-pending! text count)
  "Judge what is still to come by the forms of TEXT, of which the thunk COUNT tells how many have run."
  (set-pending! (lambda ()
                  (let ((next-form (form-reader text)))
                    (let next ((index 0))
                      (match (next-form)
                        (#f #f)
                        ((form . _) (or (and (>= index (count)) (lasting-form? form)) (next (1+ index))))))))))

(define* (call-loading name thunk #:key asked?)
  "Call THUNK to load the module NAME, or a file of no module if that is #f.  Guile takes a module with an interface for
loaded, so if a first load does not finish, the interface is taken away for the next use to try again.  It stays if all
was defined, and the load was ASKED? for or interrupted: the rest is likely the program's own loop."
  (define more? (make-variable (const #t)))
  (define keep? (or (not name) (loaded-module name)))
  (define (only-program-left?)
    (and (or asked? (stopped?)) (false-if-exception (not ((variable-ref more?))))))
  (dynamic-wind
    (const #t)
    (lambda ()
      (call-with-values (lambda () (with-fluids ((pending more?)) (thunk)))
        (lambda results (set! keep? #t) (apply values results))))
    (lambda ()
      (unless (or keep? (only-program-left?))
        (and=> (loaded-module name) (lambda (module) (set-module-public-interface! module #f)))))))

;;; Running

(define (program-start steps)
  "Return the index of the first of STEPS after which nothing more is defined."
  (length (drop-while (negate (compose outline-lasting? step-outline)) (reverse steps))))

(define (report! file stock? outlines undone)
  (let ((included (delete file (delete-duplicates (filter-map outline-file outlines))))
        (header? (any (lambda (outline) (equal? (and=> (outline-module outline) module-filename) file)) outlines)))
    (note-hosts! (if header? included (cons file included)) outlines)
    (send-files! (append included (list file)) outlines undone stock?)))

(define (run-batches! file text next-batch on-settled asked? stock?)
  "Run what NEXT-BATCH gives, and return the values of the last form.  ON-SETTLED is given each batch whose definitions
have been made."
  ;; The outlines of the batches that have finished, last first, and the batch that runs with the index of its step.
  (define done '())
  (define running #f)
  (define index 0)
  ;; Between batches, where the next one starts.
  (define next-position #f)
  (define count 0)
  (define state 'loading)
  (define home (current-module))
  (define (reach! step forms)
    (set! count forms)
    (note! 'position (outline-position (step-outline step)))
    (when asked?
      (note! 'forms forms)
      (and=> (outline-module (step-outline step)) (lambda (module) (note! 'module module)))))
  (define (run batch last?)
    (define steps (list->vector (batch-steps batch)))
    (define program (and last? (program-start (batch-steps batch))))
    (define (settle!)
      (on-settled batch)
      (settle-outlines! (batch-outlines batch) (batch-meanings batch)))
    (define (on-step reached)
      (set! index reached)
      (reach! (vector-ref steps index) (step-count (vector-ref steps index)))
      ;; What is left may be the program's loop, which never ends.
      (when (and program (>= index program) (eq? state 'loading))
        (set! state 'reported)
        (set-pending! (const #f))
        (settle!)
        (report! file stock? (append-reverse done (batch-outlines batch)) '()))
      (and=> (noted 'on-step) (lambda (tell) (tell file steps index done))))
    (set! running batch)
    (set! index 0)
    (let ((results (call-with-values (lambda () (run-batch batch on-step home)) list))
          (final (last (batch-steps batch))))
      (when (eq? state 'loading) (settle!))
      (reach! final (1+ (step-count final)))
      (set! done (append-reverse (batch-outlines batch) done))
      (set! running #f)
      (set! next-position #f)
      results))
  (define (run-all results)
    (call-with-values (lambda () (next-batch (lambda (position) (set! next-position (or next-position position)))))
      (lambda (batch last?)
        (let ((results (if batch (run batch last?) results)))
          (cond
           ((not last?) (run-all results))
           (else
            (when (eq? state 'loading) (report! file stock? (reverse done) '()))
            (set! state 'finished)
            (apply values results)))))))
  (define (report-unfinished!)
    (call-with-values (lambda () (split-at (if running (batch-outlines running) '()) (if running index 0)))
      (lambda (ran left)
        (settle-outlines! ran '())
        (when (or running (and next-position (pair? done)))
          (report! file stock? (append-reverse done ran)
                   (if running (map outline-position left) (list next-position)))))))
  (watch-pending! text (lambda () count))
  (dynamic-wind
    (const #t)
    (lambda () (run-all (list *unspecified*)))
    (lambda ()
      ;; A loop that was interrupted has run, as far as `sync' need know.
      (unless (or (eq? state 'finished) (and (eq? state 'reported) (stopped?)))
        (report-unfinished!)))))
