;;; Runs forms one at a time, as a REPL does.

(define-module (lispmux forms)
  #:use-module (ice-9 match)
  #:use-module (lispmux channel)
  #:use-module (lispmux compiler)
  #:use-module (lispmux debugger)
  #:use-module (lispmux modules)
  #:use-module (lispmux outline)
  #:use-module (lispmux parts)
  #:use-module (lispmux pictures)
  #:use-module (lispmux ports)
  #:use-module (lispmux printing)
  #:use-module (lispmux replay)
  #:use-module (lispmux request)
  #:use-module (lispmux sources)
  #:use-module (lispmux warnings)
  #:use-module (srfi srfi-1)
  #:use-module (srfi srfi-11)
  #:export (resume-request call-as-form printed run-forms))

;;; Continuations.  One that is re-entered runs to the end of its own form, in the frames of a request long
;;; past.  What comes of it is handed to the form that is running now, as a thunk to call in its place.

(define running-form (make-thread-local-fluid #f))

(define (resume-request thunk)
  ((fluid-ref running-form) thunk))

(define (call-as-form thunk)
  "Return the list of the values of THUNK."
  ((call/cc
    (lambda (this-form)
      (fluid-set! running-form this-form)
      (let ((results (call-with-values thunk list)))
        (cond
         ((not (current-request))
          ;; It was re-entered from the terminal.
          (for-each (lambda (text) (display text) (newline)) (vector->list (printed results)))
          (leave '((status . ok))))
         ((eq? this-form (fluid-ref running-form)) (const results))
         (else (resume-request (const results)))))))))

;;; Forms

(define (printed results)
  "Return the texts of RESULTS, and note which of them are pictures."
  (let ((shown (remove unspecified? results)))
    (note! 'pictures (pictures-in shown))
    (list->vector (map value-text shown))))

(define (warn-if-declarative module position)
  (let ((file (module-filename module)))
    (warn-if-precompiled! module)
    (when (and (module-declarative? module) file (not (absolute-file-name? file)) (not (precompiled? module)))
      (warn! (string-append (module-text module) " was loaded as a library, so its own code may keep the old"
                            " definition. Load its file once to change that.")
             position))))

(define (record-form! outlines meanings message)
  (define (elsewhere? outline)
    (not (equal? (outline-file outline) (field message 'file))))
  (let* ((included (filter elsewhere? outlines))
         (files (delete-duplicates (map outline-file included))))
    (settle-outlines! outlines meanings)
    (note-hosts! files included)
    (send-files! files included)
    (note! 'outlines (append-reverse (remove elsewhere? outlines) (noted 'outlines '())))))

(define (library-clause? form)
  (memq (head-of form) '(export import include include-ci include-library-declarations cond-expand)))

(define (expand-sent form position message)
  "Return the parts of FORM, those of them that were sent, and whether they make a library.  A clause of a library means
something only in one, so MESSAGE gives the rest, whose parts have no position."
  (define (expand form position)
    (gather-warnings (lambda () (expand-parts form position)) report-warnings!))
  (if (and (field message 'library) (library-clause? form))
      (let* ((nowhere (vector (vector-ref position 0) -1 0))
             (parts (expand (append (call-with-input-string (field message 'library) read) (list form)) nowhere)))
        (values parts (remove (lambda (part) (eq? (part-position part) nowhere)) parts) #t))
      (let ((parts (expand form position)))
        (values parts parts (library-form? form)))))

(define (run-form form position message defined-later?)
  "Run FORM in the current module, and return the list of its values."
  (note! 'position position)
  (when (and (noted 'below-library) (leaves-library? form)) (set-current-module top-level))
  (let*-values (((before) (current-module))
                ((parts sent library?) (expand-sent form position message))
                ((module) (part-module (car parts)))
                ((defines?) (begin (when (field message 'replay) (keep-lasting! form parts))
                                   (any defines-something? parts)))
                ((lasting?) (or defines? library? (lasting-form? form)))
                ((outlines meanings) (if (and (pair? sent) (or lasting? (field message 'file)))
                                         (outline-parts sent defined-later?)
                                         (values '() '())))
                ((results) (call-as-form (lambda ()
                                           (run-tree (tree-of-parts parts) module position
                                                     #:debug? (field message 'debug)
                                                     #:defined-later? defined-later?)))))
    (note! 'module (current-module))
    ;; Only in a file does a library hold what follows it.
    (cond
     ((not library?))
     ((and (field message 'file) (library-form? form)) (note! 'below-library #t))
     (else (set-current-module before)))
    (unless (null? outlines) (record-form! outlines meanings message))
    (when lasting?
      (note! 'lasting #t)
      (alter! module)
      (tell-follower! 'changed))
    (when (and defines? (not (field message 'renew)))
      (warn-if-declarative module position))
    (when (and (field message 'move) (not (eq? before (current-module))))
      (set-session-module! (current-module)))
    results))

(define (run-in-frame form position message)
  (match-let* ((locals (frame-locals (number-field message 'frame)))
               ((procedure) (run-form `((@ (guile) lambda) ,(map car locals) ,form) position message (const #f))))
    (call-as-form (lambda () (start-stack #t (apply procedure (map cdr locals)))))))

(define (remember results)
  "Enter RESULTS in the REPL's value history, and return their names."
  (module-use! (current-module) (resolve-interface '(value-history)))
  (list->vector
   (append-map (lambda (value)
                 (filter (lambda (word) (string-prefix? "$" word))
                         (string-tokenize (with-output-to-string (lambda () (run-hook before-print-hook value))))))
               (remove unspecified? results))))

(define (run-forms text next-form message)
  (define defined-later? (later-definitions text))
  (define (run form position)
    (cond
     ((field message 'replay)
      (for-each (lambda (part) (run-form part position message defined-later?)) (replayed-forms form))
      '())
     ((and (field message 'frame) (not (lasting-form? form))) (run-in-frame form position message))
     (else (run-form form position message defined-later?))))
  (let next ((count 0) (results '()) (texts #f))
    (match (and (not (eqv? count (number-field message 'replay))) (next-form))
      (#f `((values . ,(or texts (printed results)))))
      ((form . position)
       (let* ((results (run form position))
              (texts (and (field message 'each) (printed results)))
              (names (and (field message 'remember) (remember results))))
         (note! 'forms (1+ count))
         (when texts
           (flush-request-ports!)
           (tell! 'values `(values . ,texts) `(names . ,names) `(pictures . ,(noted 'pictures))))
         (next (1+ count) results texts))))))
