;;; Describes small functions that have no effects, so that (lispmux inlining) can copy them into their callers.
;;;
;;; A template is (ARITY BODY).  Variables are numbered, the parameters first, and a body is one of
;;;   NUMBER   (quote DATUM)   (void)   (ref ORIGIN)   (if TEST THEN ELSE)   (let (NUMBER ...) (BODY ...) BODY)
;;;   (primitive NAME BODY ...)   (call ORIGIN BODY ...)   (fail)

(define-module (lispmux templates)
  #:use-module (ice-9 control)
  #:use-module (ice-9 match)
  #:use-module (language tree-il)
  #:use-module (lispmux keys)
  #:use-module (lispmux modules)
  #:use-module (srfi srfi-1)
  #:export (signature-of origin-finder template-of))

;; (NAMES RESULT OPERAND ...), where a last operand after a dot is repeated.  With operands of these types, none fails.
(define signatures
  '(((+ *) real . real) ((-) real real . real) ((1+ 1- abs) real real) ((/) real real divisor)
    ((= < > <= >=) any real real . real) ((zero? positive? negative?) any real)
    ((quotient remainder modulo) integer integer divisor) ((even? odd?) any integer)
    ((logand logior logxor) integer integer . integer) ((lognot) integer integer) ((ash) integer integer shift)
    ((not null? pair? symbol? string? char? vector? boolean? struct? eof-object? exact-integer?) any any)
    ((eq? eqv? cons) any any any) ((list vector) any . any) ((memq memv) any any list) ((car cdr) any pair)
    ((char=? char<? char>? char<=? char>=?) any char char . char) ((char->integer) integer char)
    ((vector-length) integer vector) ((vector-ref) any vector index)
    ((string-length) integer string) ((string-ref) char string index)
    ((struct-vtable) any struct) ((struct-ref) any struct shift) ((make-struct/simple) any struct . any)))

(define (signature-of name count)
  "Return the type of the primitive's result and those of COUNT operands, or #f."
  (define (spread types count)
    (cond
     ((symbol? types) (make-list count types))
     ((null? types) (and (zero? count) '()))
     (else (and (positive? count) (and=> (spread (cdr types) (1- count)) (lambda (rest) (cons (car types) rest)))))))
  (and=> (find (lambda (row) (memq name (car row))) signatures) (lambda (row) (spread (cdr row) (1+ count)))))

(define failing '(throw error scm-error raise-exception))
(define accessor-paths '((caar car car) (cadr car cdr) (cdar cdr car) (cddr cdr cdr) (caddr car cdr cdr)))

;; Larger functions gain little, and each copy has to be compiled.
(define most-nodes 120)

(define (origin-finder module own?)
  "Return a procedure that gives the origin of what a tree refers to, or #f.  OWN? is given a module and a name, and
tells whether the code that is being compiled defines that."
  (define (in scope name)
    (cond
     ((not scope) #f)
     ((own? scope name) (and (not (anonymous? scope)) (list (module-name scope) name)))
     (else (let ((origin (origin-of scope name)))
             (and (not (anonymous? (named-module (car origin)))) (module-bound? scope name) origin)))))
  (lambda (tree)
    (cond
     ((toplevel-ref? tree) (in (if (toplevel-ref-mod tree) (named-module (toplevel-ref-mod tree)) module)
                               (toplevel-ref-name tree)))
     ((primitive-ref? tree) (list '(guile) (primitive-ref-name tree)))
     ((and (module-ref? tree) (not (module-ref-public? tree)))
      (in (loaded-module (module-ref-mod tree)) (module-ref-name tree)))
     (else #f))))

(define (parameters tree)
  "Return the variables of TREE if it is a `lambda' that has only required ones, else #f."
  (let ((clause (and (lambda? tree) (lambda-body tree))))
    (and clause
         (null? (or (lambda-case-opt clause) '()))
         (not (or (lambda-case-rest clause) (lambda-case-kw clause) (lambda-case-alternate clause)))
         (lambda-case-gensyms clause))))

(define (atom? value)
  (or (number? value) (char? value) (symbol? value) (eq? value #t) (eq? value #f) (eq? value '())))

(define (template-of tree origin-of)
  "Return the template of TREE, or #f if that is no small function without effects."
  (let/ec return
    (define nodes 0)
    (define count 0)
    (define (number! _)
      (set! count (1+ count))
      (1- count))
    ;; A scope gives each variable its number, or a local function and the scope of that.
    (define (bind names inits scope inner body)
      (call-with-values (lambda () (partition (compose parameters cdr) (map cons names inits)))
        (lambda (functions others)
          (let* ((numbers (map-in-order number! others))
                 (bodies (map-in-order (lambda (one) (convert (cdr one) scope)) others))
                 (body (convert body (append (map (lambda (one) (list (car one) (cdr one) scope)) functions)
                                             (map cons (map car others) numbers)
                                             inner))))
            (if (null? others) body (list 'let numbers bodies body))))))
    (define (apply-local function inner operands scope)
      (unless (= (length (parameters function)) (length operands)) (return #f))
      (bind (parameters function) operands scope inner (lambda-case-body (lambda-body function))))
    (define (apply-named origin operands scope)
      (define (converted)
        (map-in-order (lambda (tree) (convert tree scope)) operands))
      (match (cons origin operands)
        (((('guile) (? (lambda (name) (memq name failing)))) . _) '(fail))
        (((('guile) (and name (or 'memq 'memv))) item (? const? (= const-exp ((? atom? atoms) ...))))
         `(primitive ,name ,(convert item scope) ',atoms))
        (((('guile) (= (lambda (name) (assq-ref accessor-paths name)) (? pair? path))) item)
         (fold-right (lambda (name body) (list 'primitive name body)) (convert item scope) path))
        (((('guile) name) . _)
         (if (signature-of name (length operands)) `(primitive ,name ,@(converted)) (return #f)))
        (((home _) . _) (if (own-module? (named-module home)) (return #f) `(call ,origin ,@(converted))))
        (_ (return #f))))
    (define (convert tree scope)
      (set! nodes (1+ nodes))
      (cond
       ((> nodes most-nodes) (return #f))
       ((void? tree) '(void))
       ((const? tree) (if (atom? (const-exp tree)) (list 'quote (const-exp tree)) (return #f)))
       ((lexical-ref? tree)
        (match (assq-ref scope (lexical-ref-gensym tree))
          ((? number? known) known)
          (_ (return #f))))
       ((conditional? tree)
        (cons 'if (map-in-order (lambda (part) (convert (part tree) scope))
                                (list conditional-test conditional-consequent conditional-alternate))))
       ((let? tree) (bind (let-gensyms tree) (let-vals tree) scope scope (let-body tree)))
       ((seq? tree) (bind '(#f) (list (seq-head tree)) scope scope (seq-tail tree)))
       ((primcall? tree) (apply-named (list '(guile) (primcall-name tree)) (primcall-args tree) scope))
       ((not (call? tree)) (list 'ref (or (origin-of tree) (return #f))))
       ((parameters (call-proc tree)) (apply-local (call-proc tree) scope (call-args tree) scope))
       ((lexical-ref? (call-proc tree))
        (match (assq-ref scope (lexical-ref-gensym (call-proc tree)))
          ((function inner) (apply-local function inner (call-args tree) scope))
          (_ (return #f))))
       (else (apply-named (origin-of (call-proc tree)) (call-args tree) scope))))
    (let* ((names (or (parameters tree) (return #f)))
           (scope (map cons names (map-in-order number! names))))
      (list (length names) (convert (lambda-case-body (lambda-body tree)) scope)))))
