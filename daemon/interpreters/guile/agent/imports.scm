;;; Imports and exports: which a form makes, and how a change to them reaches running importers.
;;; Guile copies an interface for an import that selects or renames, so each copy keeps the recipe that made it.

(define-module (lispmux imports)
  #:use-module (ice-9 match)
  #:use-module (lispmux keys)
  #:use-module (lispmux private)
  #:use-module (srfi srfi-1)
  #:export (hook-imports! mark-running! running-modules exports-changed! imports-changed! settle-imports! import-spec))

;; The modules in which a load or a form has finished.
(define running (make-weak-key-hash-table))

(define (mark-running! module)
  (hashq-set! running module #t))

(define (running-modules)
  (hash-map->list (lambda (module _) module) running))

(define new-exports '())
(define new-imports '())

(define (exports-changed! module)
  (when (hashq-ref running module) (set! new-exports (lset-adjoin eq? new-exports module))))

(define (imports-changed! module)
  (when (hashq-ref running module) (set! new-imports (lset-adjoin eq? new-imports module))))

;;; Recipes

;; Each is (SPEC . THUNK).
(define recipe (make-object-property))

(define (import-spec interface)
  (or (and=> (recipe interface) car) (module-name interface)))

(define (resolve-with-recipe native . arguments)
  (define (printable argument)
    (if (procedure? argument) (false-if-exception (argument '*)) (syntax->datum argument)))
  (let ((interface (apply native arguments)))
    (when (eq? (module-kind interface) 'custom-interface)
      (set! (recipe interface)
            (cons (map printable arguments) (lambda () (apply resolve-with-recipe native arguments)))))
    interface))

(define (variables-of interface)
  (append (module-map (lambda (name variable) variable) interface) (append-map variables-of (module-uses interface))))

(define (renewed interface source)
  (match (recipe interface)
    (#f interface)
    ((_ . make)
     (or (false-if-exception (make))
         ;; It selects a name that is no longer exported.
         (let ((exported (variables-of (module-public-interface source))))
           (for-each (match-lambda
                       ((name . variable) (unless (memq variable exported) (module-remove! interface name))))
                     (module-map cons interface))
           interface)))))

(define (renew-imports! module sources)
  (define (source-of interface)
    (find (lambda (source) (equal? (module-name source) (module-name interface))) sources))
  (when (any source-of (module-uses module))
    (set-module-uses! module (map (lambda (interface)
                                    (match (source-of interface)
                                      (#f interface)
                                      (source (renewed interface source))))
                                  (module-uses module)))
    (imports-changed! module)))

(define (settle-imports!)
  (let ((sources (filter module-public-interface new-exports)))
    (set! new-exports '())
    (unless (null? sources)
      (for-each (lambda (module) (renew-imports! module sources)) (running-modules))
      ;; To export a name gives the module a variable of its own.
      (for-each imports-changed! sources)))
  (let ((modules new-imports))
    (set! new-imports '())
    (for-each (lambda (module)
                ;; This empties its cache of imported variables.
                (module-use-interfaces! module '())
                (recheck! module))
              modules)))

;;; Hooks

(define (hook-imports! note!)
  "Have NOTE! called with a module, `import' or `export', and a spec, for each that is made."
  (define (exporting native module specs . options)
    (define (exported)
      (let ((table (module-obarray (module-public-interface module))))
        (map (lambda (spec) (hashq-ref table (if (pair? spec) (cdr spec) spec))) specs)))
    (let ((before (exported)))
      (apply native module specs options)
      (unless (every eq? before (exported)) (exports-changed! module))
      (for-each (lambda (spec) (note! module 'export spec)) specs)))
  (define (re-exporting native module specs . options)
    ;; In a fresh load the module would have no variables yet, and Guile refuses to re-export one.
    (let* ((table (module-obarray module))
           (names (if (hashq-ref running module) (map (lambda (spec) (if (pair? spec) (car spec) spec)) specs) '()))
           (own (filter-map (lambda (name) (hashq-get-handle table name)) names)))
      (dynamic-wind
        (lambda () (for-each (lambda (entry) (hashq-remove! table (car entry))) own))
        (lambda () (apply exporting native module specs options))
        (lambda () (for-each (lambda (entry) (hashq-set! table (car entry) (cdr entry))) own)))))
  (define (importing native module interfaces)
    (let ((specs (map import-spec interfaces)))
      (define (replaced? interface)
        (and (recipe interface) (member (import-spec interface) specs)))
      (when (and (hashq-ref running module) (pair? interfaces))
        (set-module-uses! module (remove replaced? (module-uses module)))
        (unless (lset<= eq? interfaces (module-uses module)) (imports-changed! module)))
      (native module interfaces)
      (for-each (lambda (spec) (note! module 'import spec)) specs)))
  (advise-imports! resolve-with-recipe importing exporting re-exporting))
