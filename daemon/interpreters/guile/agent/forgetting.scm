;;; Removes definitions, methods, exports and imports, each given by its key.

(define-module (lispmux forgetting)
  #:use-module (ice-9 match)
  #:use-module (lispmux channel)
  #:use-module (lispmux copies)
  #:use-module (lispmux definers)
  #:use-module (lispmux imports)
  #:use-module (lispmux modules)
  #:use-module (lispmux private)
  #:use-module (lispmux sources)
  #:use-module (lispmux structures)
  #:use-module (srfi srfi-1)
  #:export (forget))

(define (stub module name)
  "Code that has run holds the variable itself.  This makes it look the name up, and so fail or find its next meaning."
  (lambda arguments
    (if (module-bound? module name)
        (apply (module-ref module name) arguments)
        (scm-error 'unbound-variable #f "Unbound variable: ~S" (list name) #f))))

(define (forget-definition! module name)
  (define old (module-local-variable module name))
  (define (export-instead! new exporter)
    (let* ((interface (module-public-interface exporter))
           (entries (if interface (module-map cons interface) '()))
           (names (map car (filter (lambda (entry) (eq? (cdr entry) old)) entries))))
      (for-each (lambda (exported) (module-add! interface exported new)) names)
      (unless (null? names)
        (module-add! module name new)
        (exports-changed! exporter))))
  (when old
    (retire-copies! module name)
    (when (procedure? (local-value module name)) (variable-set! old (stub module name)))
    (module-remove! module name)
    ;; A name that is still exported keeps a variable, as it would in a fresh load.
    (let ((new (make-undefined-variable)))
      (for-each (lambda (exporter) (export-instead! new exporter)) (running-modules)))
    (imports-changed! module)
    (for-each (lambda (hidden) (module-remove! module hidden)) (procedure-names name))))

(define (forget-export! module spec)
  (let* ((inner (if (pair? spec) (car spec) spec))
         (outer (if (pair? spec) (cdr spec) spec))
         (interface (module-public-interface module))
         (variable (and interface (module-local-variable interface outer))))
    ;; Another spec may have taken the outer name.
    (when (and variable (memq (module-variable module inner) (list variable #f)))
      (module-remove! interface outer)
      (unless (or (variable-bound? variable) (memq variable (module-map (lambda (name own) own) interface)))
        (module-remove! module inner))
      (exports-changed! module))))

(define (forget-import! module spec)
  (set-module-uses! module (remove (lambda (interface) (equal? (import-spec interface) spec)) (module-uses module)))
  (imports-changed! module))

;;; Methods

(define (specializes? classes origins)
  (define (class-of? class origin)
    (match origin
      (((= named-module module) name)
       (or (equal? (class-origin class) origin) (and module (eq? class (local-value module name)))))
      (#f #f)))
  (match origins
    (() (null? classes))
    (#(origin) (and (not (null? classes)) (not (pair? classes)) (class-of? classes origin)))
    ((origin . rest) (and (pair? classes) (class-of? (car classes) origin) (specializes? (cdr classes) rest)))))

(define (written-specializers method)
  "Each subclass gets a copy of an accessor's methods.  For those, give the class that declares the slot."
  (match (and (goops-instance-of? '<accessor-method> method) ((goops 'method-specializers) method))
    (#f ((goops 'method-specializers) method))
    ((class . rest)
     (let* ((name-of (goops 'slot-definition-name))
            (slot (name-of ((goops 'accessor-method-slot-definition) method))))
       (cons (or (find (lambda (class) (memq slot (map name-of ((goops 'class-direct-slots) class))))
                       ((goops 'class-precedence-list) class))
                 class)
             rest)))))

(define (forget-method! module name setter? origins)
  (define methods-of (goops 'generic-function-methods))
  (let* ((value (module-ref module name #f))
         (generic (cond
                   ((goops-instance-of? '<generic> value) value)
                   ((and (procedure? value) ((goops 'generic-capability?) value))
                    ((goops 'primitive-generic-generic) value))
                   (else #f)))
         (target (if (and generic setter?) (false-if-exception (setter generic)) generic)))
    (when target
      (remove-methods! target (lambda (method) (specializes? (written-specializers method) origins)))
      (when (and (eq? generic value) (not (declared? generic)) (null? (methods-of generic))
                 (null? (or (false-if-exception (methods-of (setter generic))) '()))
                 (memq module (running-modules)))
        (forget-definition! module name)))))

(define (remove-methods! generic unwanted?)
  (let ((kept (remove unwanted? ((goops 'slot-ref) generic 'methods))))
    ((goops 'slot-set!) generic 'methods kept)
    ;; GOOPS has no way to remove a method, and empties its cache only when one is added.
    (if (pair? kept)
        ((goops 'add-method!) generic (car kept))
        (empty-method-cache! generic))))

;;; The operation

(define (read-key key)
  (call-with-input-string (string-append "(" key ")") read))

(define (forget-one! key)
  (match key
    (((= named-module module) . rest)
     (when module
       (unless (own-module? module) (alter! module))
       (match rest
         ((#:export spec) (forget-export! module spec))
         ((#:import spec) (forget-import! module spec))
         ((name kind origins) (forget-method! module name (eq? kind #:setter) origins))
         ((name) (forget-definition! module name)))))))

(define (forget message)
  ;; Methods and exports are found by way of definitions.
  (call-with-values (lambda () (partition (lambda (key) (> (length key) 2)) (map read-key (field-list message 'key))))
    (lambda (others definitions)
      (call-with-blocked-asyncs
       (lambda ()
         (for-each forget-one! (append others definitions))
         (settle-imports!)))))
  '())
