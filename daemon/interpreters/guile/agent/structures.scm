;;; Records, classes and generics that are defined again.  Guile makes a new one each time, and so orphans the
;;; instances, subclasses and methods of the old.  Here one that is unchanged is kept.

(define-module (lispmux structures)
  #:use-module (ice-9 match)
  #:use-module (language tree-il)
  #:use-module (lispmux modules)
  #:use-module (lispmux request)
  #:use-module (lispmux trees)
  #:use-module (lispmux warnings)
  #:use-module (srfi srfi-1)
  #:export (record-makers makes-record? makes-generic? makes-class? keep-structures class-origin declared?))

(define record-makers '(make-record-type make-record-type-descriptor make-exception-type make-condition-type))

(define (makes-record? tree)
  (and (toplevel-define? tree) (pair? (calls-to record-makers (steps-of tree)))))

(define (makes-generic? tree)
  (and (toplevel-define? tree) (pair? (calls-to '(ensure-generic ensure-accessor) (steps-of tree)))))

(define (makes-class? tree)
  (let ((steps (steps-of tree)))
    (and (pair? (calls-to '(make-class) steps)) (pair? (calls-to '(toplevel-define!) steps)))))

(define (warn-of-instances! name)
  (warn! (simple-format #f "~a has changed, and its old instances keep the old layout. Make them again." name)
         (noted 'position)))

;;; Records

(define (same-layout? old new)
  (and (every (lambda (part) (equal? (part old) (part new)))
              (list record-type-name record-type-fields record-type-mutable-fields
                    record-type-extensible? record-type-opaque?))
       (list= eq? (vector->list (record-type-parents old)) (vector->list (record-type-parents new)))))

(define (keep-record name new)
  (let ((old (local-value (current-module) name)))
    (cond
     ((not (and (record-type? old) (record-type? new))) new)
     ((same-layout? old new)
      (let ((printer (struct-ref new vtable-index-printer)))
        ;; Another form may have given the old one its printer.
        (when (and printer (not (eq? (procedure-name printer) 'default-record-printer)))
          (struct-set! old vtable-index-printer printer)))
      old)
     (else (warn-of-instances! name) new))))

;;; Generics

;; Whether a generic has a definition of its own, and not only methods.
(define declared? (make-object-property))

(define (keep-generic name new)
  (let* ((old (local-value (current-module) name))
         (kept (if (and (goops-instance-of? '<generic> new)
                        ((goops 'is-a?) old ((goops 'class-of) new))
                        (null? ((goops 'generic-function-methods) new)))
                   old
                   new)))
    (set! (declared? kept) #t)
    kept))

;;; Classes.  To make one adds methods to its accessors, so an unchanged one is not made at all.

;; (ORIGIN PRINT ARGUMENTS)
(define recipe (make-object-property))

(define (class-origin class)
  (and=> (recipe class) car))

(define (print-of tree)
  (define (word tree)
    (cond
     ((const? tree) (const-exp tree))
     ((lexical-ref? tree)
      ;; A temporary has a new name each time.
      (and (not (string-prefix? "t-" (symbol->string (lexical-ref-name tree)))) (lexical-ref-name tree)))
     (else (or (reference-name tree) (operator-name tree)))))
  (string-hash (object->string (tree-il-fold (lambda (tree words) (cons (word tree) words))
                                             (lambda (tree words) (cons 'end words))
                                             '() tree))))

(define (alike? old new)
  "Compare what the same code gave twice.  It makes a closure or a table anew each time."
  (cond
   ((eq? old new))
   ((and (pair? old) (pair? new)) (and (alike? (car old) (car new)) (alike? (cdr old) (cdr new))))
   ((or (goops-instance-of? '<class> new) (goops-instance-of? '<generic> new)) #f)
   ((or (procedure? new) (struct? new) (hash-table? new)) (eq? ((goops 'class-of) old) ((goops 'class-of) new)))
   (else (equal? old new))))

(define (keep-class print . arguments)
  (let* ((name (cadr (memq #:name arguments)))
         (old (local-value (current-module) name)))
    (match (and old (recipe old))
      ((_ (? (lambda (known) (eqv? known print))) (? (lambda (known) (alike? known arguments)))) old)
      (_ (let ((new (apply (goops 'make-class) arguments)))
           (set! (recipe new) (list (list (module-name (current-module)) name) print arguments))
           new)))))

(define (redefine-class old new)
  (if (eq? old new)
      old
      (let* ((made (recipe new))
             (class ((goops 'class-redefinition) old new)))
        (set! (recipe class) made)
        ;; A redefinable class is changed in place, with its instances.
        (when (and (not (eq? class old)) (equal? (class-origin old) (class-origin class)))
          (warn-of-instances! ((goops 'class-name) class)))
        class)))

;;; Rewriting

(define (keep-structures tree)
  "Return the top-level TREE, made to keep what it defines if that is unchanged."
  (define (call name . arguments)
    (make-call #f (make-module-ref #f '(lispmux structures) name #f) arguments))
  (define (through keeper)
    (let ((name (toplevel-define-name tree)))
      (make-toplevel-define (tree-il-src tree) (toplevel-define-mod tree) name
                            (call keeper (make-const #f name) (toplevel-define-exp tree)))))
  (cond
   ((makes-record? tree) (through 'keep-record))
   ((makes-generic? tree) (through 'keep-generic))
   ((makes-class? tree)
    (post-order (lambda (tree)
                  (match (and (call? tree) (module-ref? (call-proc tree)) (operator-name tree))
                    ('make-class
                     (if (any (lambda (tree) (and (const? tree) (eq? (const-exp tree) #:name))) (operands tree))
                         (apply call 'keep-class (make-const #f (print-of tree)) (operands tree))
                         tree))
                    ('class-redefinition (apply call 'redefine-class (operands tree)))
                    (_ tree)))
                tree))
   (else tree)))
