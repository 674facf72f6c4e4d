#lang racket/base
;; Small functions with no effects, as data, and the code that stands in for a call of one. That code never raises.
;; Where the function might, it gives void, and the call is made after all, so that the error has its true place.

(require '#%flfxnum
         (only-in '#%unsafe unsafe-struct*-ref unsafe-vector*-length unsafe-vector*-ref)
         ffi/unsafe/vm
         racket/fasl
         racket/list
         "adapting.rkt"
         "private.rkt"
         "trees.rkt")

(provide (struct-out template) template-of template-code temporary)

;; `variables` has what the body uses, each a module paired with a variable. The body is the number of a local,
;; (quote DATUM), (if A B C), (let (VALUE ...) BODY), (primitive NAME ARGUMENT ...), (give-up), or with the index of
;; a variable (value INDEX) or (call INDEX ARGUMENT ...).
(struct template (digest count size body variables) #:prefab)

(define largest 40)

;;; Primitives, by what their arguments must be

(define primitives
  (for*/hasheq ([row (in-list '((#f eq? eqv? not null? pair? cons list vector void number? real? integer? fixnum? flonum?
                                    symbol? string? char? boolean? vector? procedure? eof-object?)
                                (real? + - * / add1 sub1 sqrt sin cos exp exact->inexact min max abs floor ceiling round truncate
                                       = < > <= >= zero? positive? negative?)
                                (fixnum? even? odd? quotient remainder modulo bitwise-and bitwise-ior bitwise-xor bitwise-not
                                         arithmetic-shift fx+ fx- fx* fx= fx< fx> fx<= fx>= fxand fxior fxxor fxmin fxmax fx->fl
                                         fxquotient fxremainder fxmodulo)
                                (flonum? fl+ fl- fl* fl/ fl= fl< fl> fl<= fl>= flabs flmin flmax flsqrt flsin flcos)
                                (pair? car cdr)
                                (char? char=? char<? char<=? char->integer)
                                (string? string-length)
                                (vector? vector-length vector-ref)))]
                [name (in-list (cdr row))])
    (values name (car row))))

;; Their results pass their own test.
(define closed '(+ - * / add1 sub1 min max abs exact->inexact fl+ fl- fl* fl/ flabs flmin flmax flsqrt flsin flcos))

;; `real?` itself is a call. Other numbers are left to the function.
(define (test-code test atom)
  (if (eq? test 'real?) #`(if (#%plain-app fixnum? #,atom) '#t (#%plain-app flonum? #,atom)) #`(#%plain-app #,(named test) #,atom)))

(define (named symbol)
  (datum->syntax #'here symbol))

(define (primitive-of name)
  (define binding (identifier-binding name 0))
  (define-values (path _base) (if (pair? binding) (module-path-index-split (car binding)) (values #f #f)))
  (and (member path '('#%runtime '#%kernel '#%flfxnum '#%unsafe))
       (string->symbol (regexp-replace #rx"^unsafe-(?=f[lx])" (symbol->string (cadr binding)) ""))))

(define (accepts? name count)
  (procedure-arity-includes? (vm-primitive name) count))

;;; Making one

;; `value` is expanded, and `variable-of` takes a name. Gives #f, or the template paired with the names of its variables.
(define (template-of value variable-of)
  (let/ec return
    (define size 0)
    (define variables '()) ; newest first, each paired with its name
    (define (index-of-variable name)
      (define variable (or (variable-of name) (return #f)))
      (unless (assoc variable variables) (set! variables (cons (cons variable name) variables)))
      (sub1 (length (member (assoc variable variables) variables))))
    (define (only forms) (if (and (pair? forms) (null? (cdr forms))) (car forms) (return #f)))
    (define (convert form locals)
      (define (convert-all forms) (for/list ([form (in-list forms)]) (convert form locals)))
      (define parts (parts-of form))
      (case (core-head form)
        [(#f) (cond
                [(index-where (reverse locals) (λ (local) (free-identifier=? local form 0)))]
                [(eq? (primitive-of form) 'null) ''()]
                [else `(value ,(index-of-variable form))])]
        [(quote) (let ([datum (syntax-e (car parts))])
                   (if (or (number? datum) (boolean? datum) (char? datum) (null? datum) (and (symbol? datum) (symbol-interned? datum)))
                       `',datum
                       (return #f)))]
        [(if) (grow!) `(if ,@(convert-all parts))]
        [(let-values)
         (define clauses (map syntax->list (syntax->list (car parts))))
         (define names (for/list ([clause (in-list clauses)]) (only (syntax->list (car clause)))))
         `(let ,(convert-all (map cadr clauses)) ,(convert (only (cdr parts)) (append (reverse names) locals)))]
        [(#%expression begin) (convert (only parts) locals)]
        [(#%app)
         (unless (and (pair? parts) (identifier? (car parts))) (return #f))
         (grow!)
         (define name (primitive-of (car parts)))
         (cond
           [(raiser? (car parts)) '(give-up)]
           [(not name) `(call ,(index-of-variable (car parts)) ,@(convert-all (cdr parts)))]
           [(and (hash-has-key? primitives name) (accepts? name (length (cdr parts)))) `(primitive ,name ,@(convert-all (cdr parts)))]
           [else (return #f)])]
        [else (return #f)]))
    (define (grow!)
      (set! size (add1 size))
      (when (> size largest) (return #f)))
    (define formals (or (and (memq (core-head value) '(lambda λ)) (syntax->list (car (parts-of value)))) (return #f)))
    (define body (convert (only (cdr (parts-of value))) (reverse formals)))
    (cons (template (sha1-bytes (s-exp->fasl (cons (length formals) body))) (length formals) size body (reverse (map car variables))) (reverse (map cdr variables)))))

;;; Inlining one

(define temporaries (make-hasheqv))

(define (temporary index)
  (hash-ref! temporaries index (λ () (datum->syntax #f (string->uninterned-symbol "value")))))

(define given-up #`'#,(void))

;; `arguments` are names or constants. `slot-of` takes a variable and gives the expression for its value, or for the type
;; that it is a procedure of, and `hint-of` tells which procedure that is.
(define (template-code whole arguments hint-of slot-of)
  (define-values (instance? construct) (apply values structure-primitives))
  (define count (length arguments))
  (define (bind expression facts then)
    (define name (temporary count))
    (set! count (add1 count))
    #`(let-values ([(#,name) #,expression]) #,(then name facts)))
  ;; `facts` pairs names with the tests that they have passed. `then` takes a name or constant, and those.
  (define (checked fact test facts then)
    (if (member fact facts) (then facts) #`(if #,test #,(then (cons fact facts)) #,given-up)))
  (define (finish expression facts then)
    (if then (bind expression facts then) expression))
  (define (join expression facts then)
    (finish expression facts
            (and then (λ (name facts) #`(if (#%plain-app eq? #,name #,given-up) #,given-up #,(then name facts))))))

  (define (primitive-code name atoms facts next)
    (define test (hash-ref primitives name))
    (define then (if (and next (memq name closed)) (λ (result facts) (next result (cons (cons result test) facts))) next))
    (define (call name) #`(#%plain-app #,(named name) #,@atoms))
    (let check ([left (cond [(not test) '()] [(eq? name 'vector-ref) (list (car atoms))] [else atoms])] [facts facts])
      (define (provided condition expression) #`(if #,condition #,(finish expression facts then) #,given-up))
      (if (pair? left)
          (checked (cons (car left) test) (test-code test (car left)) facts (λ (facts) (check (cdr left) facts)))
          (case name
            [(/ quotient remainder modulo fxquotient fxremainder fxmodulo)
             (provided (for/fold ([all #''#t]) ([atom (in-list (if (null? (cdr atoms)) atoms (cdr atoms)))])
                         #`(if (#%plain-app eq? #,atom '0) '#f #,all))
                       (call name))]
            [(arithmetic-shift) (provided #`(#%plain-app fx< #,(cadr atoms) '1024) (call name))]
            [(fx+ fx- fx*)
             (bind (call (string->symbol (substring (symbol->string name) 2))) facts
                   (λ (result facts) #`(if (#%plain-app fixnum? #,result) #,(if then (then result facts) result) #,given-up)))]
            [(vector-ref)
             (provided #`(if (if (#%plain-app impersonator? #,(car atoms)) '#f (#%plain-app fixnum? #,(cadr atoms)))
                             (#%plain-app fx< '-1 #,(cadr atoms) (#%plain-app unsafe-vector*-length #,(car atoms)))
                             '#f)
                       (call 'unsafe-vector*-ref))]
            [else (finish (call name) facts then)]))))

  (define (call-code variable atoms facts then)
    (define hint (hint-of variable))
    (define (fits) #`(#%plain-app #,instance? #,(car atoms) #,(slot-of variable)))
    (case (if (template? hint) 'function (car hint))
      [(function) (code hint (template-body hint) atoms facts then)]
      [(constructor) (finish #`(#%plain-app #,construct #,(slot-of variable) #,@atoms) facts then)]
      [(predicate) #`(if (#%plain-app impersonator? #,(car atoms)) #,given-up #,(finish (fits) facts then))]
      [else (checked (cons (car atoms) (cadr hint)) (fits) facts
                     (λ (facts) (finish #`(#%plain-app unsafe-struct*-ref #,(car atoms) '#,(caddr hint)) facts then)))]))

  ;; With no `then`, it is the expression's own value that is wanted.
  (define (code owner body locals facts then)
    (define (atom name) (if then (then name facts) name))
    (define (variable) (list-ref (template-variables owner) (cadr body)))
    (define (with-atoms bodies then)
      (let next ([bodies bodies] [atoms '()] [facts facts])
        (if (null? bodies)
            (then (reverse atoms) facts)
            (code owner (car bodies) locals facts (λ (atom facts) (next (cdr bodies) (cons atom atoms) facts))))))
    (case (if (pair? body) (car body) 'local)
      [(local) (atom (list-ref locals body))]
      [(quote) (let ([constant #`'#,(cadr body)])
                 (if (and then (real? (cadr body))) (then constant (cons (cons constant 'real?) facts)) (atom constant)))]
      [(give-up) given-up]
      [(value) (finish (slot-of (variable)) facts then)]
      [(if) (code owner (second body) locals facts
                  (λ (test facts)
                    (join #`(if #,test #,(code owner (third body) locals facts #f) #,(code owner (fourth body) locals facts #f)) facts then)))]
      [(let) (with-atoms (second body) (λ (atoms facts) (code owner (third body) (append locals atoms) facts then)))]
      [(primitive) (with-atoms (cddr body) (λ (atoms facts) (primitive-code (cadr body) atoms facts then)))]
      [else (with-atoms (cddr body) (λ (atoms facts) (call-code (variable) atoms facts then)))]))

  (code whole (template-body whole) arguments '() #f))
