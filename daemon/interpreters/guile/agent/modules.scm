;;; Naming and finding the modules that are loaded.  Nothing here loads one.

(define-module (lispmux modules)
  #:use-module (ice-9 match)
  #:use-module (lispmux channel)
  #:use-module (lispmux project)
  #:export (top-level session-module set-session-module! module-text loaded-module named-module all-modules
            anonymous? own-module? local-value place-name asked-module host-of set-host! goops goops-instance-of?))

(define top-level (resolve-module '(guile-user)))

;; Any thread may move it; the REPL's thread follows before it runs anything.
(define moved-to top-level)

(define (session-module)
  moved-to)

(define (set-session-module! module)
  (set! moved-to module))

(define (remembering compute)
  (let ((known (make-weak-key-hash-table)))
    (lambda (module)
      (match (hashq-ref known module)
        (#f (let ((value (compute module))) (hashq-set! known module (list value)) value))
        ((value) value)))))

(define module-text
  (remembering (lambda (module) (object->string (module-name module)))))

(define own-module?
  (remembering (lambda (module)
                 (or (eq? module the-root-module)
                     (and (not (and=> (module-filename module) project-file?))
                          (own-file (string-join (map symbol->string (module-name module)) "/")))))))

(define (named-module name)
  (resolve-module name #f #:ensure #f))

(define (loaded-module name)
  (let ((module (named-module name)))
    (and module (module-public-interface module) module)))

(define (generated? symbol)
  (string-prefix? " " (symbol->string symbol)))

(define (anonymous? module)
  (generated? (car (module-name module))))

(define (all-modules)
  "Return the loaded modules, but for the agent's and those that Guile named itself."
  (let collect ((module (resolve-module '() #f)) (top? #t) (found '()))
    (hash-fold (lambda (name child found)
                 (if (and top? (or (eq? name 'lispmux) (generated? name)))
                     found
                     (collect child #f (if (module-public-interface child) (cons child found) found))))
               found
               (module-submodules module))))

(define (local-value module name)
  "Return the value that MODULE itself gives NAME, or #f."
  (let ((variable (hashq-ref (module-obarray module) name)))
    (and variable (variable-bound? variable) (variable-ref variable))))

;;; GOOPS is consulted only if the user's code has loaded it.

(define (goops name)
  (module-ref (loaded-module '(oop goops)) name))

(define (goops-instance-of? class value)
  (and (struct? value)
       (loaded-module '(oop goops))
       (false-if-exception ((goops 'is-a?) value (goops class)))))

;;; Places

;; A file with no header belongs to the module that includes or loads it.
(define hosts '())

(define (set-host! file module)
  (unless (anonymous? module)
    (set! hosts (assoc-set! hosts (real-name file) (module-name module)))))

(define (host-of file)
  (assoc-ref hosts (real-name file)))

(define (place-name message)
  "Return the name of the module that MESSAGE gives, or #f if that is no name."
  (match (or (and=> (field message 'headless) host-of)
             (false-if-exception (call-with-input-string (field message 'module) read)))
    ((and name ((? symbol?) ..1)) name)
    (_ #f)))

(define (asked-module message)
  "Return the module that a question is about.  Nothing is loaded for it."
  (if (field message 'module)
      (or (and=> (place-name message) loaded-module) top-level)
      (session-module)))
