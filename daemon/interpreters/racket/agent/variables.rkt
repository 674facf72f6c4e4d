#lang racket/base
;; The variables of running modules. Old code holds old variables, so all that have had one identity get its new
;; value. Wrappers, such as those of contracts, hold values, so they are made again when what they read changes.

(require racket/list
         "links.rkt"
         "numbering.rkt")

(provide absent? removed removed? variable-value bind-variable! history-of note-slots! note-slot! was-macro? variables-of value-for spread!
         note-wrapper! drop-wrapper! drop-wrappers! rewrap!)

(define absent (string->uninterned-symbol "absent"))

(define (absent? value)
  (eq? value absent))

;; What stands in for a procedure whose definition has been removed.
(struct removed (procedure) #:property prop:procedure 0)

(define (variable-value variable namespace)
  (define value (namespace-variable-value variable #f (λ () absent) namespace))
  (if (removed? value) absent value))

;; Makes a name mean the current namespace's own variable, whatever macro or import it has meant. The value stays.
(define (bind-variable! symbol)
  (define value (namespace-variable-value symbol #f (λ () absent)))
  (namespace-set-variable-value! symbol value #t)
  (when (absent? value) (namespace-undefine-variable! symbol))
  (unlink!))

;;; Slots

;; By module: its slots by variable, paired with its variables by identity.
(define modules (make-hash))

(define (tables-of module)
  (hash-ref! modules module (λ () (cons (make-hasheq) (make-hash)))))

(define (note-slot! module new)
  (define tables (tables-of module))
  (hash-set! (car tables) (slot-variable new) new)
  (unless (or (slot-macro? new) (symbol-interned? (slot-variable new)))
    (hash-update! (cdr tables) (slot-identity new) (λ (others) (cons (slot-variable new) (remq (slot-variable new) others))) '())))

(define (note-slots! module slots)
  (for ([new (in-list slots)]) (note-slot! module new)))

;; The slots that a module has had, by variable. Expressions too leave hidden variables in its namespace, if it has one.
(define (history-of module namespace)
  (define known (hash-copy (car (tables-of module))))
  (for ([variable (in-list (if namespace (namespace-mapped-symbols namespace) '()))]
        #:when (and (symbol-unreadable? variable) (regexp-match? #px"[.]\\d+$" (symbol->string variable))))
    (hash-ref! known variable (λ () (slot variable #f #f))))
  known)

(define (was-macro? module variable)
  (define found (hash-ref (car (tables-of module)) variable #f))
  (and found (slot-macro? found)))

(define (identity-of module variable)
  (define found (hash-ref (car (tables-of module)) variable #f))
  (or (and found (slot-identity found)) variable))

;; The variable, and then the others of its identity. A name that stands for a hidden variable is one of them, for
;; the code that was compiled before it was defined.
(define (variables-of module variable)
  (define identity (identity-of module variable))
  (remove-duplicates (append (list variable) (hash-ref (cdr (tables-of module)) identity '()) (if (symbol? identity) (list identity) '()))
                     eq?))

(define (value-for module variable namespace)
  (let search ([variables (variables-of module variable)])
    (define value (variable-value (car variables) namespace))
    (if (and (absent? value) (pair? (cdr variables))) (search (cdr variables)) value)))

;; Gives the values of some variables to the others of their identities. Returns all, each paired with the module.
(define (spread! module variables namespace)
  (append* (for/list ([variable (in-list variables)])
             (define value (variable-value variable namespace))
             (define all (if (absent? value) '() (variables-of module variable)))
             (for ([other (in-list all)] #:unless (eq? other variable))
               (namespace-set-variable-value! other value #f namespace))
             (unlink!)
             (for/list ([one (in-list all)]) (cons module one)))))

;;; Wrappers

;; `reads` pairs modules with variables, and `make` gives the values.
(struct wrapper (serial module namespace variables reads make))

(define wrappers (make-hash)) ; by module and the identity of the first variable
(define readers (make-hash)) ; for what is read, those keys
(define serial 0)

(define (key-for module variable)
  (cons module (identity-of module variable)))

(define (note-wrapper! module namespace variables reads make)
  (define key (key-for module (car variables)))
  (set! serial (add1 serial))
  (hash-set! wrappers key (wrapper serial module namespace variables reads make))
  (for ([read (in-list reads)]) (hash-set! (hash-ref! readers read make-hash) key #t)))

(define (drop-wrapper! module variable)
  (hash-remove! wrappers (key-for module variable)))

;; What was lifted stays, since closures that outlive the module's declaration need it.
(define (drop-wrappers! module)
  (for ([(key old) (in-hash (hash-copy wrappers))]
        #:when (equal? (car key) module)
        #:unless (regexp-match? #rx"^lifted" (symbol->string (car (wrapper-variables old)))))
    (hash-remove! wrappers key)))

(define (wrappers-reading changed)
  (for*/list ([read (in-list changed)]
              [key (in-list (hash-keys (hash-ref readers read #hash())))]
              [found (in-value (hash-ref wrappers key #f))]
              #:when (and found (member read (wrapper-reads found))))
    found))

(define most-rounds 100000)

;; Makes again what holds the `changed` variables, outside the module `except`. Returns the errors that this raised.
(define (rewrap! changed #:except [except 'none])
  (define (due changed) (filter-not (λ (one) (equal? (wrapper-module one) except)) (wrappers-reading changed)))
  (let next ([pending (due changed)] [errors '()] [round 0])
    (cond
      [(or (null? pending) (> round most-rounds)) (reverse errors)]
      [else
       (define one (argmin wrapper-serial pending))
       (define others (remq* (list one) pending))
       (define results (with-handlers ([exn:fail? values]) (call-with-values (wrapper-make one) list)))
       (cond
         [(exn? results) (next others (cons results errors) (add1 round))]
         [else
          (for ([variable (in-list (wrapper-variables one))] [value (in-list results)])
            (namespace-set-variable-value! variable value #f (wrapper-namespace one)))
          (define more (due (spread! (wrapper-module one) (wrapper-variables one) (wrapper-namespace one))))
          (next (append others (remq* (list one) more)) errors (add1 round))])])))
