;;; Copies small functions into the loops that call them, in a way that no program can notice.
;;;
;;; A copy first checks that the function is still the one that was copied, so a redefinition, `set!' or trace takes
;;; effect at once, even in a loop that is running.  It has no effects, and checks its operands: wherever it would fail it
;;; gives up, and the function is called after all.  So an error has every frame.

(define-module (lispmux inlining)
  #:use-module (ice-9 control)
  #:use-module (ice-9 match)
  #:use-module (language tree-il)
  #:use-module (lispmux copies)
  #:use-module (lispmux modules)
  #:use-module (lispmux private)
  #:use-module (lispmux templates)
  #:use-module (lispmux trees)
  #:use-module (srfi srfi-1)
  #:export (inliner))

;; Copies take long to compile, so only a top-level form that loops gets any, and only this many nodes of templates.
(define most-nodes 300)

(define (primitive name . operands)
  (make-primcall #f name operands))

(define (constant value)
  (make-const #f value))

;; The debugger leaves out the locals of this name.
(define temporary 'lispmux-copy)

(define (lexical variable)
  (make-lexical-ref #f temporary variable))

(define (bind source variables values body)
  (make-let source (map (const temporary) variables) variables values body))

;; What a copy gives when it gives up.  Should that be its true result, the call only gives the same again.
(define given-up (constant the-eof-object))

(define (with-name tree use)
  "Call USE with a tree for the value of TREE that may be repeated."
  (if (or (const? tree) (lexical-ref? tree))
      (use tree)
      (let ((name (gensym "t-")))
        (bind #f (list name) (list tree) (use (lexical name))))))

(define (both test other)
  (make-conditional #f test other (constant #f)))

(define (check-of type value primitive-name first)
  "Return the test that VALUE is of TYPE, or else whether it is known to be.  FIRST is the first operand."
  (define (literal test)
    (and (const? value) (test (const-exp value))))
  (case type
    ((any) #t)
    ;; To let other numbers through would have the compiler make the code once for each kind.
    ((real) (or (literal real?) (primitive 'fixnum? value)))
    ((integer) (or (literal exact-integer?) (primitive 'fixnum? value)))
    ((divisor)
     (if (const? value)
         (literal (lambda (number) (and (exact-integer? number) (not (zero? number)))))
         (both (primitive 'fixnum? value) (primitive 'not (primitive 'eq? value (constant 0))))))
    ((shift) (literal (lambda (count) (and (exact-integer? count) (< -256 count 256)))))
    ((list) (literal list?))
    ((index)
     (let ((length (primitive (if (eq? primitive-name 'vector-ref) 'vector-length 'string-length) first)))
       (both (primitive 'fixnum? value) (both (primitive '<= (constant 0) value) (primitive '< value length)))))
    (else (primitive (symbol-append type '?) value))))

;; Each is (VARIABLE . TYPE), for the code that is being made.
(define facts (make-fluid '()))

(define (known? value type)
  (and (lexical-ref? value)
       (any (match-lambda
              ((name . known)
               (and (eq? name (lexical-ref-gensym value))
                    (or (eq? known type) (and (eq? known 'integer) (eq? type 'real))))))
            (fluid-ref facts))))

(define (knowing value type thunk)
  (if (and (lexical-ref? value) (not (eq? type 'index)))
      (with-fluids ((facts (acons (lexical-ref-gensym value) type (fluid-ref facts)))) (thunk))
      (thunk)))

(define (copy-of origin function operands describe held home spend!)
  "Return the copy for a call of FUNCTION, which ORIGIN names, or #f.  DESCRIBE gives an origin's (TEXT . TEMPLATE).
HELD gives a tree for the value that a call of (lispmux copies) had when the caller, in module HOME, was defined."
  (let/ec return
    (define exits 0)
    ;; The cell of FUNCTION.  Once a function inside it has changed, it is spoilt, so that no work is begun in vain.
    (define outermost #f)
    (define (provided test then)
      (cond
       ((not test) (return #f))
       ((eq? test #t) (then))
       (else (set! exits (1+ exits)) (make-conditional #f test (then) given-up))))
    ;; Each NEXT takes a tree, which it must evaluate first and once, and the type of that.
    (define (result tree type) tree)
    (define (named next)
      (lambda (tree type) (with-name tree (lambda (value) (knowing value type (lambda () (next value)))))))
    (define (all bodies scope next)
      (match bodies
        (() (next '()))
        ((body . rest)
         (emit body scope (named (lambda (value) (all rest scope (lambda (values) (next (cons value values))))))))))
    (define (checked name types values next)
      (let check ((types types) (rest values))
        (cond
         ((null? rest) (next))
         ((known? (car rest) (car types)) (check (cdr types) (cdr rest)))
         (else (provided (check-of (car types) (car rest) name (car values))
                         (lambda () (knowing (car rest) (car types) (lambda () (check (cdr types) (cdr rest))))))))))
    (define (fetch origin next)
      (if (equal? (car origin) home)
          (next (make-toplevel-ref #f home (cadr origin)) 'any)
          (let ((variable (apply held 'variable-at origin)))
            (provided (primitive 'variable? variable) (lambda () (next (primitive 'variable-ref variable) 'any))))))
    (define (enter origin function values next)
      (match (describe origin)
        ((text (? (lambda (arity) (= arity (length values)))) body)
         (let* ((cell (held 'cell-for text))
                (otherwise (if outermost (make-seq #f (primitive 'set-car! outermost cell) given-up) given-up)))
           (set! outermost (or outermost cell))
           (set! exits (1+ exits))
           (make-conditional #f (primitive 'eq? function (primitive 'car cell))
                             (emit body (map cons (iota (length values)) values) next)
                             otherwise)))
        (_ (return #f))))
    (define (branch test then else scope next)
      (let* ((before exits)
             (tree (make-conditional #f test (emit then scope result) (emit else scope result))))
        (if (or (eq? next result) (= exits before))
            (next tree 'any)
            (with-name tree (lambda (value)
                              (make-conditional #f (primitive 'eof-object? value) given-up (next value 'any)))))))
    (define (emit body scope next)
      (unless (spend!) (return #f))
      (match body
        ((? number?) (next (assv-ref scope body) 'any))
        (('quote datum) (next (constant datum) 'any))
        (('void) (next (make-void #f) 'any))
        (('fail) (set! exits (1+ exits)) given-up)
        (('ref origin) (fetch origin next))
        (('if test then else) (emit test scope (lambda (test _) (branch test then else scope next))))
        (('let numbers inits body)
         (all inits scope (lambda (values) (emit body (append (map cons numbers values) scope) next))))
        (('primitive name . operands)
         (match (signature-of name (length operands))
           ((type . types)
            (all operands scope
                 (lambda (values) (checked name types values (lambda () (next (apply primitive name values) type))))))))
        (('call origin . operands)
         (all operands scope
              (lambda (values) (fetch origin (named (lambda (function) (enter origin function values next)))))))))
    (enter origin function operands result)))

(define (call-of name . operands)
  (make-call #f (make-module-ref #f '(lispmux copies) name #f) operands))

(define (loops? form)
  (define (repeats? tree)
    (or (letrec? tree)
        (and (call? tree)
             (or (memq (operator-name tree) '(map for-each fold filter))
                 (and (toplevel-define? form) (eq? (operator-name tree) (toplevel-define-name form)))))))
  (any-tree? repeats? form))

(define (inline-in value origin-of describe home)
  "Return VALUE with copies in it.  What they need is looked up as it is evaluated: to do so later takes the lock of
modules, which another thread may hold for good."
  (define holdings '())
  (define left most-nodes)
  (define (held . call)
    (let ((name (or (assoc-ref holdings call) (gensym "t-"))))
      (set! holdings (assoc-set! holdings call name))
      (lexical name)))
  (define (inline call origin)
    (let* ((names (map (lambda (_) (gensym "t-")) (cons #f (call-args call))))
           (values (map lexical names))
           (before holdings)
           (spent 0)
           (copy (copy-of origin (car values) (cdr values) describe held home
                          (lambda () (set! spent (1+ spent)) (<= spent left)))))
      (cond
       (copy
        (set! left (- left spent))
        (bind (tree-il-src call) names (cons (call-proc call) (call-args call))
              (with-name copy (lambda (result)
                                (make-conditional #f (primitive 'eof-object? result)
                                                  (make-call (tree-il-src call) (car values) (cdr values))
                                                  result)))))
       (else (set! holdings before) call))))
  (let ((tree (post-order (lambda (tree)
                            (let ((origin (and (call? tree) (origin-of (call-proc tree)))))
                              (if (and origin (describe origin)) (inline tree origin) tree)))
                          value)))
    (if (null? holdings)
        value
        (bind #f (map cdr holdings)
              (map (match-lambda (((name . operands) . _) (apply call-of name (map constant operands)))) holdings)
              tree))))

;; The jump to a known procedure is twice as quick as the call of an unknown one.
(define (knowing-itself definition)
  "Return the value of DEFINITION, whose calls of itself are direct for as long as its name has it."
  (define value (toplevel-define-exp definition))
  (define self (gensym "self-"))
  (define (own-call? tree)
    (and (call? tree)
         (toplevel-ref? (call-proc tree))
         (eq? (toplevel-ref-name (call-proc tree)) (toplevel-define-name definition))))
  (define (direct call)
    (let ((source (tree-il-src call))
          (names (map (lambda (_) (gensym "t-")) (cons #f (call-args call)))))
      (bind source names (cons (call-proc call) (call-args call))
            (make-conditional #f (primitive 'eq? (lexical (car names)) (lexical self))
                              (make-call source (lexical self) (map lexical (cdr names)))
                              (make-call source (lexical (car names)) (map lexical (cdr names)))))))
  (if (and (lambda? value) (any-tree? own-call? value))
      (make-letrec #f #f (list temporary) (list self)
                   (list (post-order (lambda (tree) (if (own-call? tree) (direct tree) tree)) value))
                   (lexical self))
      value))

(define (read-template text)
  "The user may have changed the reader."
  (let ((datum (false-if-exception (call-with-input-string text read))))
    (and (equal? (object->string datum) text) (cons text (cdr datum)))))

(define (inliner whole module defined-later?)
  "Return a procedure that rewrites a piece of the top-level tree WHOLE, for the optimiser."
  (define (module-of definition)
    (or (and=> (toplevel-define-mod definition) named-module) module))
  (define (origin-defined definition)
    (list (module-name (module-of definition)) (toplevel-define-name definition)))
  (define definitions (make-hash-table))
  (define origin-of
    (origin-finder module (lambda (scope name)
                            (or (hash-ref definitions (list (module-name scope) name))
                                (and (eq? scope module) (defined-later? name))))))
  (define described (make-hash-table))
  (define (description origin)
    (match (hash-ref definitions origin)
      (#f (and=> (text-behind origin) read-template))
      (definition
       (let ((template (template-of (toplevel-define-exp definition) origin-of)))
         (and template (cons (object->string (cons origin template)) template))))))
  (define (describe origin)
    (car (or (hash-ref described origin) (hash-set! described origin (list (description origin))))))
  (define (rewrite tree)
    (define (with-copies value home)
      (if (loops? tree) (inline-in value origin-of describe home) value))
    (cond
     ((not (has-lambda? tree)) tree)
     ((toplevel-define? tree)
      (let* ((origin (origin-defined tree))
             (value (with-copies (knowing-itself tree) (car origin))))
        (make-toplevel-define (tree-il-src tree) (toplevel-define-mod tree) (cadr origin)
                              (match (and (eq? tree (hash-ref definitions origin)) (describe origin))
                                (#f value)
                                ((text . _) (call-of 'publish (constant text) value))))))
     (else (with-copies tree #f))))
  (for-each (lambda (tree) (when (toplevel-define? tree) (hash-set! definitions (origin-defined tree) tree)))
            (top-level-trees whole))
  (if (fixnum-test?)
      (lambda (piece) (join-trees (map rewrite (top-level-trees piece))))
      identity))
