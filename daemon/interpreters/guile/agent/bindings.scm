;;; What a name means in a module.  Guile's own look-up would set off autoloads and warnings, so this reads the tables.

(define-module (lispmux bindings)
  #:use-module (ice-9 match)
  #:use-module (lispmux definers)
  #:use-module (lispmux modules)
  #:use-module (lispmux private)
  #:use-module (srfi srfi-1)
  #:use-module (system vm program)
  #:export (visible-tables fold-bindings promised-names own-variable visible-variable home-of value-behind))

(define (visible-tables module)
  "Return MODULE and the interfaces that it sees, nearest first."
  (let collect ((pending (list module)) (found '()))
    (match pending
      (() (reverse found))
      ((next . rest)
       (if (memq next found)
           (collect rest found)
           (collect (append (reverse (module-uses next)) rest) (cons next found)))))))

(define (fold-bindings proc seed wanted? module)
  "Fold PROC over the names in MODULE's own table that are WANTED?, and their variables."
  (hash-fold (lambda (symbol variable seed)
               (let ((name (symbol->string symbol)))
                 (if (and (wanted? name) (variable-bound? variable) (not (hidden? symbol)))
                     (proc name variable seed)
                     seed)))
             seed
             (module-obarray module)))

(define (autoloaded-by interface)
  "Only the closure that will load the module has the names."
  (define (names? held)
    (and (pair? held) (list? held) (every symbol? held) (not (eq? held (module-name interface)))))
  (and (eq? (module-kind interface) 'autoload)
       (find names? (program-free-variables (module-binder interface)))))

(define autoloads?
  (probe "autoloads" "Questions do not know an autoloaded name until it has been used."
         (lambda ()
           (let ((module (make-module)))
             (module-autoload! module '(ice-9 q) '(make-q))
             (equal? (any autoloaded-by (module-uses module)) '(make-q))))))

(define (promised-names interface)
  "Return the names that INTERFACE will load its module for, if it is an autoload."
  (or (and autoloads? (autoloaded-by interface)) '()))

(define duplicates?
  (probe "duplicate-imports" "Of a name that is imported twice, questions may take the wrong one."
         (lambda ()
           (and (hash-table? (module-import-obarray the-root-module)) (hash-table? (module-replacements the-root-module))))))

(define (bound-in table name)
  (let ((variable (hashq-ref table name)))
    (and variable (variable-bound? variable) variable)))

(define (own-variable module name)
  (bound-in (module-obarray module) name))

(define (visible-variable module name)
  "Of several imports, it is the one that code has already used, else one that replaces others, else the last."
  (define (among tables)
    (any (lambda (table) (own-variable table name)) tables))
  (let ((tables (visible-tables module)))
    (or (own-variable module name)
        (and duplicates?
             (among tables)
             (or (bound-in (module-import-obarray module) name)
                 (among (filter (lambda (table) (hashq-ref (module-replacements table) name)) tables))))
        (among tables))))

(define (home-of module variable)
  "Return the module that defines VARIABLE, which MODULE sees, paired with its name there, or #f."
  (define (name-in module)
    (hash-fold (lambda (name own found) (or found (and (eq? own variable) name))) #f (module-obarray module)))
  (define seen (make-hash-table))
  (define (search-interface interface)
    (if (name-in interface)
        (search (loaded-module (module-name interface)))
        (any search-interface (module-uses interface))))
  (define (search module)
    (and module
         (not (hashq-ref seen module))
         (begin
           (hashq-set! seen module #t)
           (match (name-in module)
             (#f (any search-interface (module-uses module)))
             (name (cons module name))))))
  ;; An interface that was put together by hand may name no module.
  (or (search module) (any search (all-modules))))

(define (value-behind value name home)
  "Record accessors and inlinable procedures are macros with a procedure behind them; return that, else VALUE."
  (or (and (macro? value)
           home
           (any (lambda (hidden) (and=> (own-variable home hidden) variable-ref)) (procedure-names name)))
      (unadvised value)))
