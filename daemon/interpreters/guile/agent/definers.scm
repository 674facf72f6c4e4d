;;; What the trees of one part define, and whether to run them again could do anything else.

(define-module (lispmux definers)
  #:use-module (ice-9 match)
  #:use-module (language tree-il)
  #:use-module (lispmux modules)
  #:use-module (lispmux structures)
  #:use-module (lispmux trees)
  #:use-module (srfi srfi-1)
  #:export (hidden? procedure-names bindings-in methods-in effects? loads?))

(define (hidden? name)
  "Tell whether NAME is one that a macro made for its own use."
  (let ((text (symbol->string name)))
    (or (string-index text #\space)
        (and (string-prefix? "%" text) (or (string-suffix? "-procedure" text) (string-suffix? "-set-fields" text)))
        ;; The expander adds a hash.
        (let ((hyphen (string-skip-right text char-set:hex-digit)))
          (and hyphen (char=? (string-ref text hyphen) #\-) (> (- (string-length text) hyphen) 12))))))

(define (procedure-names name)
  "Return what the procedure behind the inline function or record accessor NAME may be called."
  (map (lambda (prefix) (symbol-append prefix name '-procedure)) '(% #{% }#)))

(define (constant tree)
  (and (const? tree) (const-exp tree)))

(define (class-name-in tree)
  (and (makes-class? tree) (constant (car (operands (last (calls-to '(toplevel-define!) (steps-of tree))))))))

;;; Effects

(define (guiles-own? step)
  "Tell whether STEP is a call that one of Guile's macros wrote, or only builds a type or an import."
  (or (memq (operator-name step) record-makers)
      (memq (operator-name step) '(list cons append symbol-prefix-proc))
      (and (call? step)
           (let ((operator (call-proc step)))
             (and (module-ref? operator)
                  (not (module-ref-public? operator))
                  (and=> (named-module (module-ref-mod operator)) own-module?))))))

(define (documents? step)
  (and (memq (operator-name step) '(set-object-property! set-procedure-property!))
       (match (operands step)
         ((_ key _) (eq? (constant key) 'documentation))
         (_ #f))))

(define declaring
  (append record-makers
          '(define-module* process-use-modules call-with-deferred-observers resolve-r6rs-interface
            make-class add-method! ensure-generic ensure-accessor)))

(define (inert? tree declares?)
  (let ((steps (steps-of tree)))
    (cond
     ((null? steps) (or (not (toplevel-define? tree)) (code? tree)))
     (else (and declares? (every (lambda (step) (or (guiles-own? step) (documents? step))) steps))))))

(define (code? definition)
  (let ((value (toplevel-define-exp definition)))
    (or (lambda? value) (macro-maker? value))))

(define (effects? trees)
  (let ((declares? (pair? (calls-to declaring (append-map steps-of trees)))))
    (not (every (lambda (tree) (inert? tree declares?)) trees))))

(define (loads? trees)
  (pair? (calls-to '(load-in-vicinity load-from-path primitive-load primitive-load-path load-compiled)
                   (append-map steps-of trees))))

;;; Bindings

(define (bindings-in trees)
  "Return (NAME KIND TREE) for each name that TREES define, a structure's own name first."
  (define structure? (any makes-record? trees))
  (define (inline? name)
    (let ((hidden (procedure-names name)))
      (any (lambda (tree) (and (toplevel-define? tree) (memq (toplevel-define-name tree) hidden))) trees)))
  (define (kind-of tree)
    (let ((value (toplevel-define-exp tree)))
      (cond
       ((makes-generic? tree) 'generic)
       ((and structure? (inert? tree #t)) 'structure)
       ((macro-maker? value) (if (inline? (toplevel-define-name tree)) 'inline 'macro))
       ((lambda? value) 'function)
       ((and (conditional? value) (eq? (operator-name (conditional-test value)) 'module-locally-bound?)) 'once)
       (else 'variable))))
  (call-with-values (lambda () (partition makes-record? trees))
    (lambda (records others)
      (filter-map (lambda (tree)
                    (cond
                     ((toplevel-define? tree) (list (toplevel-define-name tree) (kind-of tree) tree))
                     ;; Its methods and subclasses hold the class itself.
                     ((class-name-in tree) => (lambda (name) (list name 'structure tree)))
                     (else #f)))
                  (append records others)))))

;;; Methods

(define (argument keyword call)
  (match (find-tail (lambda (tree) (eq? (constant tree) keyword)) (operands call))
    ((_ value . _) value)
    (_ #f)))

(define top (make-module-ref #f '(oop goops) '<top> #f))

(define (method-of call)
  (match (operands call)
    ((generic method)
     (let ((specializers (and=> (argument #:specializers method) operands))
           (setter? (eq? (operator-name generic) 'setter)))
       (and (pair? specializers)
            (list (if setter? (car (operands generic)) generic)
                  setter?
                  (apply cons* (map (lambda (tree) (if (const? tree) '() tree)) specializers))))))
    (_ #f)))

(define (accessors-of tree)
  (let ((class (make-toplevel-ref #f #f (class-name-in tree))))
    (append-map (lambda (slot)
                  (filter car `((,(argument #:getter slot) #f (,class))
                                (,(argument #:setter slot) #f (,class ,top))
                                (,(argument #:accessor slot) #f (,class))
                                (,(argument #:accessor slot) #t (,class ,top)))))
                (calls-to '(list) (steps-of tree)))))

(define (methods-in trees)
  "Return (GENERIC SETTER? SPECIALIZERS) for each method that TREES add.  The generic and each specializer are trees."
  (filter (compose reference-name car)
          (append (append-map accessors-of (filter makes-class? trees))
                  (filter-map method-of (calls-to '(add-method!) (append-map steps-of trees))))))
