#lang racket/base
;; Racket keeps no locals, so code that is sent with `debug` is made to: each call and each body leaves a continuation
;; mark that leads to the variables in scope. Tail calls replace their caller's mark, and so still take no space.

(require "adapting.rkt"
         "channel.rkt"
         "reading.rkt"
         "request.rkt"
         "roots.rkt"
         "trees.rkt")

(provide debugging? debugged-file? instrumented step-key (struct-out site))

(define (debugging?)
  (and (current-request) (field (request-message (current-request)) 'debug) #t))

;; The files that it requires were not sent.
(define (debugged-file? path)
  (define sent (and (debugging?) (field (request-message (current-request)) 'path)))
  (and sent (equal? (text->path sent) path)))

;; Its value is #(SITE CALL SCOPE). CALL is the same object throughout one call of a procedure. SCOPE gives a list that
;; pairs each name with a thunk for its value, innermost first.
(define step-key 'lispmux-step)

;; A place in the procedure `name`, which starts at `home`. `callee` is the name that is called there, or #f.
(struct site (place name home module callee))

;; Where the walk is. `call` and `scope` are expressions for the mark.
(struct context (place name home call scope))

(define (fresh-name)
  (car (generate-temporaries '(lispmux))))

(define (names-in formals)
  (define names '())
  (for-each-identifier formals (λ (name) (set! names (cons name names))))
  names)

;; `form` is a piece of the expansion of `written`, which is a top-level form of `module`.
(define (instrumented form written module)
  (define (written-place form)
    (and (equal? (syntax-source form) (syntax-source written)) (place-of form)))

  (define (with-mark here expression [callee #f])
    (define where (site (context-place here) (context-name here) (context-home here) module callee))
    #`(with-continuation-mark '#,step-key (#%plain-app vector '#,where #,(context-call here) #,(context-scope here)) #,expression))

  ;; Gives the context in which `names` are bound too, and the clauses that it needs.
  (define (widened here names)
    (define own (filter (λ (name) (and (syntax-original? name) (written-place name))) names))
    (define scope (fresh-name))
    (define entries (for/list ([name (in-list own)]) #`(#%plain-app cons '#,(syntax-e name) (#%plain-lambda () #,name))))
    (if (null? own)
        (values here '())
        (values (struct-copy context here [scope scope])
                (list #`[(#,scope) (#%plain-lambda () (#%plain-app list* #,@entries (#%plain-app #,(context-scope here))))]))))

  (define (walk-body forms here tail? name)
    (for/list ([form (in-list forms)] [left (in-range (length forms) 0 -1)])
      (walk form here (and tail? (= left 1)) (and (= left 1) name))))

  (define (walk-all forms here)
    (for/list ([form (in-list forms)]) (walk form here #f #f)))

  ;; A procedure that a macro has made, such as a loop, is a part of the one around it.
  (define (walk-procedure form parts outer bound-name)
    (define home (or (written-place form) (and (eq? (context-call outer) top-call) (context-place outer))))
    (define inferred (syntax-property form 'inferred-name))
    (define name (cond [(symbol? inferred) inferred] [(identifier? inferred) (syntax-e inferred)] [else bound-name]))
    (define call (fresh-name))
    (define-values (here clauses)
      (widened (if home (context home name home call (context-scope outer)) outer) (names-in (car parts))))
    (list (car parts)
          #`(let-values (#,@(if home (list #`[(#,call) (#%plain-app box '#f)]) '()) #,@clauses)
              #,(with-mark here #`(let-values () #,@(walk-body (cdr parts) here #t #f))))))

  (define (walk-binding names value here)
    (define symbols (syntax->datum names))
    (list names (walk value here #f (and (= (length symbols) 1) (car symbols)))))

  (define (walk-let parts outer recursive? tail? name)
    (define bindings (syntax->list (car parts)))
    (define-values (here clauses) (widened outer (names-in (map (λ (binding) (car (syntax->list binding))) bindings))))
    (define walked
      (for/list ([binding (in-list bindings)])
        (rebuilt binding (apply walk-binding (append (syntax->list binding) (list (if recursive? here outer)))))))
    (define body (walk-body (cdr parts) here tail? name))
    (if (or recursive? (null? clauses))
        (cons (rebuilt (car parts) (append clauses walked)) body)
        (list (rebuilt (car parts) walked) #`(let-values #,clauses #,(with-mark here #`(let-values () #,@body))))))

  ;; `name` is what the value is bound to.
  (define (walk form outer tail? name)
    (define place (written-place form))
    (define here (if place (struct-copy context outer [place place]) outer))
    (define parts (parts-of form))
    (define (with-parts new) (rebuilt form (cons (car (syntax-e form)) new)))
    ;; In a frame of its own, the mark outlasts the callee's.
    (define (as-call new)
      (with-mark here (if tail? (with-parts new) (in-own-frame (with-parts new))) (and (pair? new) (identifier? (car new)) (syntax-e (car new)))))
    (case (core-head form)
      [(lambda λ) (with-parts (walk-procedure form parts here name))]
      [(case-lambda)
       (with-parts (for/list ([clause (in-list parts)]) (rebuilt clause (walk-procedure form (syntax->list clause) here name))))]
      [(let-values) (with-parts (walk-let parts here #f tail? name))]
      [(letrec-values) (with-parts (walk-let parts here #t tail? name))]
      [(define-values) (with-parts (walk-binding (car parts) (cadr parts) here))]
      [(if) (with-parts (cons (walk (car parts) here #f #f) (for/list ([arm (in-list (cdr parts))]) (walk arm here tail? name))))]
      [(begin #%expression) (with-parts (walk-body parts here tail? name))]
      [(begin0 set!) (with-parts (walk-all parts here))]
      [(#%app) (as-call (walk-all parts here))]
      ;; Its body must share a frame with the program's mark.
      [(with-continuation-mark) (as-call (walk-body parts here #t name))]
      [else form]))

  (define top-call #`'#,(gensym))
  (define start (place-of written))
  (if start (walk form (context start (if module '|(module body)| '|(top level)|) start top-call #'list) #f #f) form))
