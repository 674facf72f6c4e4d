;;; Where a binding is defined.  What Guile has not kept, the daemon looks for in the files that this names.

(define-module (lispmux locations)
  #:use-module (ice-9 match)
  #:use-module (lispmux bindings)
  #:use-module (lispmux descriptions)
  #:use-module (lispmux modules)
  #:use-module (lispmux outline)
  #:use-module (lispmux reading)
  #:use-module (srfi srfi-1)
  #:export (homes-of whereabouts))

(define (location position . fields)
  "Return POSITION as a location, or #f if it is in no file."
  (let ((place (position-fields position)))
    (and (and=> (assq-ref place 'file) absolute-file-name?)
         (append place fields))))

(define (module-file module)
  (and=> (or (module-filename module) (string-join (map object->string (module-name module)) "/"))
         on-load-path))

(define (home file name . fields)
  (and file `((file . ,file) (name . ,name) ,@fields)))

(define (core-homes name value)
  "The expander adds its own forms by their quoted names.  Much else in the root module is written in C."
  (let ((expander (%search-load-path "ice-9/psyntax.scm")))
    (list (home expander name '(exact . #t))
          (home (%search-load-path "ice-9/boot-9.scm") name `(exact . ,(or (built-in? value) (not (procedure? value)))))
          (and (macro? value) (home expander (string-append "'" name))))))

(define (homes-of variable name module)
  "Return the files that may define VARIABLE, which MODULE calls NAME."
  (let* ((text (object->string name))
         (value (and variable (value-behind (variable-ref variable) name module)))
         (exact (if (built-in? value) '((exact . #t)) '()))
         (recorded (and variable (location (recorded-position variable))))
         (within (and module `(within . ,(vector (module-text module))))))
    (list->vector
     (filter identity
             (cond
              ((not module) '())
              (recorded (list (home (assq-ref recorded 'file) text within)))
              ((eq? module the-root-module) (core-homes text value))
              (else (list (apply home (module-file module) text within exact))))))))

(define (slot-homes name class)
  "Return the homes of an accessor of CLASS: within that class's definition."
  (define class-name ((goops 'class-name) class))
  (define (homes-in module)
    (let ((variable (own-variable module class-name)))
      (and variable (eq? (variable-ref variable) class) (vector->list (homes-of variable class-name module)))))
  (list->vector (map (lambda (own) (home (assq-ref own 'file) (object->string name) `(within . ,(vector (object->string class-name)))))
                     (or (any homes-in (all-modules)) '()))))

(define (whereabouts variable name module)
  "Return the fields of an answer that tell where VARIABLE is defined, which MODULE calls NAME."
  (define (label method)
    (cons 'label (method-label name method)))
  (define (method-location method)
    (location (procedure-position ((goops 'method-procedure) method)) (label method)))
  (define (slot-search method)
    `((homes . ,(slot-homes name (car ((goops 'method-specializers) method)))) ,(label method)))
  (define (accessor? method)
    (goops-instance-of? '<accessor-method> method))
  (let* ((value (and variable (value-behind (variable-ref variable) name module)))
         (generic? (goops-instance-of? '<generic> value))
         (methods (if generic? (reverse ((goops 'generic-function-methods) value)) '()))
         (recorded (and variable (location (recorded-position variable))))
         (code (location (and (not generic?) (procedure-position (if (macro? value) (macro-transformer value) value)))))
         ;; Elsewhere it is the code of whatever made the procedure, which says nothing of this name.
         (own-code (and code
                        (not (eq? module the-root-module))
                        (member (and=> module module-file) (list #f (assq-ref code 'file)))
                        code))
         (placed (filter-map method-location (remove accessor? methods)))
         ;; The first method defines its generic too.
         (own (and recorded (not (any (lambda (method) (lset<= equal? recorded method)) placed)) recorded))
         (search (and (not recorded) `((homes . ,(homes-of variable name module)) (otherwise . ,own-code)))))
    `((name . ,(object->string name))
      (sought . ,(list->vector (filter identity (cons search (map slot-search (filter accessor? methods))))))
      (locations . ,(list->vector (if own (cons own placed) placed))))))
