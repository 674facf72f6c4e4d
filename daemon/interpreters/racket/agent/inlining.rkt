#lang racket/base
;; Racket inlines only constants. Here the procedures of structures, and small functions, are inlined although they may
;; change: each call first looks at its link, and is an ordinary call while that is off.

(require (only-in '#%unsafe unsafe-vector*-ref unsafe-struct*-ref unsafe-struct*-set!)
         racket/list
         "adapting.rkt"
         "hints.rkt"
         "private.rkt"
         "templates.rkt"
         "trees.rkt")

(provide inlined inlined? as-inlined)

;; The most operations that one call may become. More costs time in compiling.
(define most-in-loop 40)
(define most-elsewhere 12)

;; Racket interprets a function of more terms than PLT_CS_COMPILE_LIMIT, so inlining stops short of that.
;; A call through a variable is about twice as many by its count.
(define most-terms (or (string->number (or (getenv "PLT_CS_COMPILE_LIMIT") "")) 10000))

(define (terms-in tree)
  (cond
    [(syntax? tree) (terms-in (syntax-e tree))]
    [(pair? tree) (+ (terms-in (car tree)) (terms-in (cdr tree)))]
    [else (if (null? tree) 0 1)]))

;;; Demands, as links.rkt has them

;; Hidden variables are numbered anew when the piece is compiled.
(define (stem symbol)
  (if (symbol-interned? symbol) symbol (string->symbol (regexp-replace #px"[.]\\d+$" (symbol->string symbol) ""))))

;; The shape that a variable needs for a call with `count` arguments to be inlined, or #f.
(define (shape-of hint count)
  (case (if (template? hint) 'function (and hint (car hint)))
    [(function) (and (= count (template-count hint)) `(function ,(template-digest hint)))]
    [(constructor) (and (= count (third hint)) `(constructor ,count))]
    [(predicate) (and (= count 1) '(predicate))]
    [(accessor) (and (= count 1) `(accessor ,(third hint)))]
    [(mutator) (and (= count 2) `(mutator ,(third hint)))]
    [else #f]))

;; For each use of a variable in a template: its index, paired with the number of arguments or with #f.
(define (uses-in body)
  (case (and (pair? body) (car body))
    [(value) (list (cons (second body) #f))]
    [(call) (cons (cons (second body) (length (cddr body))) (append-map uses-in (cddr body)))]
    [(primitive) (append-map uses-in (cddr body))]
    [(if) (append-map uses-in (cdr body))]
    [(let) (append-map uses-in (cons (third body) (second body)))]
    [else '()]))

;; What is left of `room` once a template is inlined with all that it calls, or #f if that cannot be done.
(define (room-after whole room)
  (for/fold ([room (let ([left (- room (template-size whole))]) (and (>= left 0) left))])
            ([use (in-list (uses-in (template-body whole)))] #:break (not room))
    (define hint (hint-of (list-ref (template-variables whole) (car use))))
    (cond
      [(not (cdr use)) (and (equal? hint '(value)) room)]
      [(not (shape-of hint (cdr use))) #f]
      [(template? hint) (room-after hint room)]
      [else (and (not (eq? (car hint) 'mutator)) room)])))

;; A link is a demand, the name that is called, and the slots of the variables and types that it has inlined.
(struct link (demand name slots))

;; The procedures of one type share a slot.
(define (slot-key variable)
  (define hint (hint-of variable))
  (if (and (pair? hint) (pair? (cdr hint))) (second hint) variable))

;; Its slots begin with `first-slot`, which is for the procedure itself.
(define (make-link name variable count first-slot)
  (define slots (make-hash))
  (define (demand-of variable count)
    (define hint (hint-of variable))
    (list* (stem (cdr variable))
           (hash-ref! slots (slot-key variable) (+ first-slot 1 (hash-count slots)))
           (if count (shape-of hint count) '(value))
           (for/list ([inner (in-list (if (template? hint) (template-variables hint) '()))] [index (in-naturals)])
             (demand-of inner (cdr (assv index (uses-in (template-body hint))))))))
  (link (demand-of variable count) name slots))

;;; Calls

;; `code-for` takes a name or a constant for each argument.
(define (with-atoms call code-for)
  (define arguments (cddr (syntax->list call)))
  (define (atom? argument)
    (if (identifier? argument) (eq? (identifier-binding argument 0) 'lexical) (eq? (core-head argument) 'quote)))
  ;; A procedure would be named after the variable that it is bound to.
  (define (nameless argument)
    (if (memq (core-head argument) '(#f quote #%app)) argument #`(#%plain-app values #,argument)))
  (define names (build-list (length arguments) temporary))
  (if (andmap atom? arguments)
      (code-for arguments)
      #`(let-values #,(map (λ (name argument) #`[(#,name) #,(nameless argument)]) names arguments) #,(code-for names))))

(define (tail-operators form)
  (case (core-head form)
    [(#%app) (take (parts-of form) (min 1 (length (parts-of form))))]
    [(if) (append-map tail-operators (cdr (parts-of form)))]
    [(begin let-values letrec-values #%expression) (tail-operators (last (parts-of form)))]
    [else '()]))

;; A tail call that is known to be of the function itself is a loop. For any other, to check costs more than it saves.
(define ((own-call-code name self) atoms)
  #`(if (#%plain-app eq? #,name #,self) (#%plain-app #,self . #,atoms) (#%plain-app #,name . #,atoms)))

(define ((call-code hint one links) atoms)
  (define (slot index) #`(#%plain-app unsafe-vector*-ref #,links '#,index))
  (define own (slot (second (link-demand one))))
  (define otherwise #`(#%plain-app #,(slot (sub1 (second (link-demand one)))) #,@atoms))
  (define-values (instance? construct) (apply values structure-primitives))
  (define (fits) #`(#%plain-app #,instance? #,(car atoms) #,own))
  (case (if (template? hint) 'function (car hint))
    [(accessor) #`(if #,(fits) (#%plain-app unsafe-struct*-ref #,@atoms '#,(third hint)) #,otherwise)]
    [(mutator) #`(if #,(fits) (#%plain-app unsafe-struct*-set! #,(first atoms) '#,(third hint) #,(second atoms)) #,otherwise)]
    [(predicate) #`(if (if #,own (#%plain-app impersonator? #,@atoms) '#t) #,otherwise #,(fits))]
    [(constructor) #`(if #,own (#%plain-app #,construct #,own #,@atoms) #,otherwise)]
    [else
     (define code (template-code hint atoms hint-of (λ (variable) (slot (hash-ref (link-slots one) (slot-key variable))))))
     #`(let-values ([(result) (if #,own #,code '#,(void))]) (if (#%plain-app eq? result '#,(void)) #,otherwise result))]))

;; A procedure that gives the value of one of `names`, by its index.
(define (reader-code names)
  (unnamed #`(#%plain-lambda (index)
               #,(let choose ([names names] [at 0])
                   (cond
                     [(null? names) #''#f]
                     [(null? (cdr names)) (car names)]
                     [else #`(if (#%plain-app eq? index '#,at) #,(car names) #,(choose (cdr names) (add1 at)))])))))

;;; Pieces

(define type-makers (list #'make-struct-type #'make-struct-field-accessor #'make-struct-field-mutator))

(define (type-maker? name)
  (ormap (λ (maker) (and (eq? (syntax-e name) (syntax-e maker)) (free-identifier=? name maker 0))) type-makers))

;; Its assignments are taken care of.
(define (as-inlined form) (syntax-property form 'lispmux-inlined #t))
(define (inlined? form) (and (syntax? form) (syntax-property form 'lispmux-inlined)))

;; `form` is an expanded piece, and `variable-of` takes a name in it. Without `calls?`, only its assignments are noted.
(define (inlined form variable-of #:calls? [calls? #t])
  (define links-name (datum->syntax #f (string->uninterned-symbol "links")))
  (define links '()) ; newest first, each after its variable
  (define size 0)
  (define assigned '())
  (define parts (syntax->list form))
  (define names (and (eq? (core-head form) 'define-values) (syntax->list (second parts))))
  (define value (if names (third parts) form))
  (define single? (and calls? names (= (length names) 1)))
  (define formals (and single? (memq (core-head value) '(lambda λ)) (syntax->list (car (parts-of value)))))
  (define tails (if formals (tail-operators (last (parts-of value))) '()))
  (define self #f)
  (define function? (procedure-form? value))
  (define terms (if function? (* 2 (terms-in value)) 0))

  ;; In a unit, a class or the like, it is the procedures inside that must stay compiled.
  (define (counting form thunk)
    (define outer terms)
    (cond
      [function? (thunk)]
      [else (set! terms (* 2 (terms-in form)))
            (begin0 (thunk) (set! terms outer))]))

  (define (link-for name variable count)
    (unless (assoc variable links)
      (define new (make-link name variable count size))
      (set! size (+ size 1 (hash-count (link-slots new))))
      (set! links (cons (cons variable new) links)))
    (cdr (assoc variable links)))

  (define (inlined-call call where)
    (define parts (parts-of call))
    (define variable
      (and where calls? structure-primitives (pair? parts) (identifier? (car parts))
           (hinted? (identifier-binding-symbol (car parts) 0))
           (variable-of (car parts))))
    (define hint (hint-of variable))
    (define (counted code-for)
      (with-atoms call (λ (atoms)
                         (define code (code-for atoms))
                         (set! terms (+ terms (terms-in code)))
                         code)))
    (cond
      [(> terms most-terms) call]
      [(and formals (= (add1 (length formals)) (length parts)) (memq (car parts) tails)
            (identifier? (car parts)) (free-identifier=? (car parts) (car names) 0))
       (unless self (set! self ((make-syntax-introducer) (datum->syntax #f (syntax-e (car names))))))
       (counted (own-call-code (car parts) self))]
      [(and hint
            (shape-of hint (length (cdr parts)))
            (or (not (template? hint)) (room-after hint (if (eq? where 'loop) most-in-loop most-elsewhere))))
       (counted (call-code hint (link-for (car parts) variable (length (cdr parts))) links-name))]
      [else call]))

  (define (assignment form name where)
    (cond
      [(eq? (identifier-binding name 0) 'lexical) form]
      [where (set! assigned (cons (stem (identifier-binding-symbol name 0)) assigned)) form]
      [else #`(begin #,form (#%plain-app #,(lent 'unlink)))]))

  ;; `where` is #f for what runs once, and else procedure or loop.
  (define (walk form where)
    (define (from count form change)
      (define parts (syntax->list form))
      (define walked (for/list ([part (in-list parts)] [index (in-naturals)]) (if (< index count) part (change part index))))
      (if (andmap eq? parts walked) form (rebuilt form walked)))
    (define ((in where) part _index) (walk part where))
    (define (binding inner)
      (from 1 form (λ (part index) (if (= index 1) (from 0 part (λ (clause _) (from 1 clause (in inner)))) (walk part where)))))
    (case (core-head form)
      [(#f) (if (and (not where) (identifier? form) (type-maker? form)) (lent (syntax-e form)) form)]
      [(lambda λ) (counting form (λ () (from 2 form (in (or where procedure-place)))))]
      [(case-lambda) (counting form (λ () (from 1 form (λ (clause _) (from 1 clause (in (or where procedure-place)))))))]
      [(let-values) (binding where)]
      [(letrec-values) (binding (if (loop? form) 'loop where))]
      [(#%app) (inlined-call (from 1 form (in where)) where)]
      [(set!) (assignment (from 2 form (in where)) (car (parts-of form)) where)]
      [(if begin begin0 with-continuation-mark #%expression) (from 1 form (in where))]
      [else form]))
  (define (loop? form)
    (for/and ([clause (in-list (syntax->list (car (parts-of form))))]) (procedure-form? (car (parts-of clause)))))

  (define procedure-place (if (and names (mentions? value (map syntax-e names))) 'loop 'procedure))
  (define made (and single? (eq? procedure-place 'procedure) (template-of value variable-of)))
  (define walked (walk value #f))
  (define (linked expression)
    (define all (reverse (map cdr links)))
    #`(let-values ([(#,links-name) (#%plain-app #,(lent 'links) '#,size '#,(map link-demand all) #,(reader-code (map link-name all)))])
        #,expression))
  (define (noted expression)
    #`(#%plain-app #,(lent 'function) '#,(template-digest (car made)) #,(reader-code (cdr made))
                   (let-values ([#,names #,expression]) #,@names)))
  (define finished
    (let* ([code (if self #`(letrec-values ([(#,self) #,walked]) #,self) walked)]
           [code (if (pair? links) (linked code) code)]
           [code (if made (noted code) code)])
      (if (pair? assigned) #`(begin (#%plain-app #,(lent 'assigned) '#,(remove-duplicates assigned eq?)) #,code) code)))
  (cond
    [(eq? finished value) form]
    [names (rebuilt form (list (first parts) (second parts) finished))]
    [else finished]))
