#lang racket/base
;; Compiles a module so that it can be changed while it runs. Racket expands it, and the result is summed up and
;; given a gate: a procedure that is asked before each piece runs, and may supply a definition's values instead.

(require (for-syntax '#%kernel)
         racket/list
         "adapting.rkt"
         "definers.rkt"
         "hints.rkt"
         "identities.rkt"
         "instrumenting.rkt"
         "keys.rkt"
         "numbering.rkt"
         "outline.rkt"
         "pieces.rkt"
         "private.rkt"
         "reading.rkt"
         "steps.rkt"
         "trees.rkt")

(provide (struct-out summary) (struct-out step) compile-module gate-variable)

;; All that the agent knows of a module or submodule. `steps` has an item for each piece. `exports` pairs each name
;; and phase with what importers compile in. It is `open?` if it may export what it does not name,
;; `wrapped?` if its language puts its definitions inside something else, such as a unit, and `portable?` if its code would do for another session.
;; It is `stock?` if its definitions are constants.
(struct summary (name token outlines steps slots owners hints exports language open? wrapped? portable? stock?) #:prefab)

(define gate-variable (string->unreadable-symbol "lispmux-gate.1"))

(define (fresh-name symbol)
  ((make-syntax-introducer) (datum->syntax #f symbol)))

;; Gives the code, and the summaries of the module and then its submodules.
;; `history-of` gives a module's earlier slots. The `manner` is live, stock, keeping if the gate may keep any
;; definition and not only types, or tests for live code whose submodules are to run against the stock module.
(define (compile-module form path history-of manner)
  ;; It decides how a function with keywords is expanded.
  (parameterize ([compile-enforce-module-constants (memq manner '(stock tests))]) (compile-gated form path history-of manner)))

(define (compile-gated form path history-of manner)
  (define stock? (eq? manner 'stock))
  (define phase (namespace-base-phase))
  (define expanded (call-drafting #t (λ () (expand-syntax (rebuilt form (cons (namespace-module-identifier) (cdr (syntax-e form))))))))
  (define leaves (leaves-of form))
  (define find-leaves! (leaf-finder leaves))
  (define owners (make-hash))
  (define variables (make-hash)) ; by module, then by the symbol that a definition had in the expansion
  (define summaries '())

  (define (variable-at reference)
    (define found (hash-ref (hash-ref variables (car reference) #hasheq()) (cdr reference) #f))
    (if found (cons (car reference) (slot-variable found)) reference))

  (define (compile-body form name)
    (define parts (syntax->list form))
    (define body (fourth parts))
    ;; Keys need the owners of hidden names, and those need the pieces.
    (define bare (for/list ([part (in-list (parts-of body))]) (bare-piece part #f)))
    (find-leaves! bare)
    (define found (identities-of bare))
    (define identities (survey-identities found))
    (define-values (slots placeholders last-placeholders) (number-pieces bare identities (history-of name)))
    (hash-set! owners name (survey-owners found))
    (hash-set! variables name slots)
    (define find-key (key-finder name (λ (module) (hash-ref owners module #f))))
    (define pieces (for/list ([one (in-list bare)]) (with-references one find-key)))
    (define (variable-of name) (slot-variable (hash-ref slots (defined-symbol name))))

    (define inside (if (pair? name) (cdr name) '()))
    (define groups (make-hasheq))
    (for ([piece (in-list (reverse pieces))] #:when (piece-leaf piece))
      (hash-update! groups (piece-leaf piece) (λ (others) (cons piece others)) '()))
    (define own-leaves
      (remove-duplicates (append (filter (λ (leaf) (equal? (leaf-inside leaf) inside)) leaves)
                                 (filter (λ (leaf) (and leaf (not (memq leaf leaves)))) (map piece-leaf pieces)))
                         eq?))
    (define indexes (for/hasheq ([leaf (in-list own-leaves)] [index (in-naturals)]) (values leaf index)))
    (define (step-of piece)
      (define leaf (piece-leaf piece))
      (define kind (kind-of piece (and leaf (export-form? (leaf-form leaf)))))
      (and kind
           (step kind (hash-ref indexes leaf #f) (map variable-of (piece-names piece))
                 (if (eq? kind 'wrapper) (remove-duplicates (map variable-at (piece-reads piece))) '()))))
    (define steps (map step-of pieces))
    (define variable-named (variable-finder find-key))
    (define hints
      (append* (for/list ([piece (in-list (if (memq manner '(stock tests)) '() pieces))] #:when (eq? (piece-head piece) 'define-values))
                 (define found (hints-in name (map defined-symbol (piece-names piece)) (piece-value piece) variable-named))
                 (note-hints! name found)
                 found)))
    (define token (and (not (ormap persistent? pieces)) (random 4294967087 tokens)))
    (set! summaries
          (cons (summary name token
                         (for/vector ([leaf (in-list own-leaves)]) (outline-of name leaf (hash-ref groups leaf '()) identities variable-of))
                         (list->vector steps)
                         (hash-values slots)
                         (for/hasheq ([(symbol owner) (in-hash (survey-owners found))]) (values (slot-variable (hash-ref slots symbol)) owner))
                         (for/list ([one (in-list hints)]) (cons (cdr (variable-at (cons name (car one)))) (renumbered (cdr one) variable-at)))
                         (signatures pieces find-key variable-at (hash-values slots))
                         (syntax->datum (third parts))
                         (mentions? (map leaf-form own-leaves) '(all-defined-out all-from-out))
                         (wrapped? own-leaves pieces)
                         (and (not (eq? manner 'keeping)) (null? last-placeholders) (andmap null? (hash-values placeholders)))
                         stock?)
                summaries))

    (define gate (fresh-name 'lispmux-gate))
    (define successors
      (for*/hash ([piece (in-list pieces)] [name (in-list (piece-names piece))] [new (in-value (hash-ref slots (defined-symbol name)))])
        (values (cons (slot-identity new) (slot-macro? new)) name)))
    (define forwardings '())
    ;; Importers may be bound to an old number, so it leads to its successor.
    (define (placeholder-forms wanted)
      (for/list ([one (in-list wanted)])
        (define-values (name old) (values (fresh-name (car one)) (cdr one)))
        (define successor (hash-ref successors (cons (slot-identity old) (slot-macro? old)) #f))
        (cond
          [(and successor (slot-macro? old)) #`(define-syntaxes (#,name) (#%app make-rename-transformer (quote-syntax #,successor)))]
          [else (when successor (set! forwardings (cons #`(set! #,name #,successor) forwardings)))
                #`(define-values (#,name) (#%plain-app #,gate '#,(slot-variable old)))])))
    (define forms
      (for/list ([piece (in-list pieces)] [key (in-list bare)] [step (in-list steps)] [index (in-naturals)])
        (append (placeholder-forms (hash-ref placeholders key))
                (cond
                  [(not step) (list piece)]
                  [stock? (announced piece step #`(#,gate '#,index))]
                  [else (list (gated piece step #`(#,gate '#,index) (eq? manner 'keeping) (and (debugged-file? path) name) variable-named))]))))
    (define (finished form)
      (cond
        [(not (piece? form)) form]
        [(memq (piece-head form) '(module module*))
         (define inner (syntax-e (car (parts-of (piece-form form)))))
         (compile-body (piece-form form) (append (if (pair? name) name (list name)) (list inner)))]
        [else (piece-form form)]))
    (define whole
      `(,(car (syntax-e body))
        ,#`(define-values (#,gate) (#%plain-app #,(lent 'gate) (#%variable-reference) '#,token))
        ,@(map finished (append* forms))
        ,@(placeholder-forms last-placeholders)
        ,#`(if (#%plain-app #,gate '#,(length pieces)) (begin (#%plain-app void) #,@forwardings) (#%plain-app void))))
    (if token (rebuilt form (append (take parts 3) (list (rebuilt body whole)))) form))

  (define gated-module (compile-body (syntax-shift-phase-level expanded (- phase)) path))
  (define code
    (parameterize ([compile-enforce-module-constants stock?])
      (compile-syntax (syntax-shift-phase-level gated-module phase))))
  (values code (reverse summaries)))

;; Not the program's own generator, whose numbers may be meant to repeat.
(define tokens (make-pseudo-random-generator))

;;; Pieces

(define (kind-of piece exporting?)
  (case (piece-head piece)
    [(define-syntaxes begin-for-syntax #%require #%provide #%declare module module*) #f]
    [(define-values)
     (cond
       [(procedure-form? (piece-value piece)) 'procedure]
       [(type-definition? (piece-form piece)) 'type]
       [(wrapper-piece? piece exporting?) 'wrapper]
       [else 'variable])]
    [else 'expression]))

;; Such a module may hold next to nothing, so it gets no gate.
(define (persistent? piece)
  (and (eq? (piece-head piece) '#%declare) (memq '#:cross-phase-persistent (syntax->datum (piece-form piece)))))

(define (wrapped? leaves pieces)
  (define written
    (for*/list ([leaf (in-list leaves)] #:when (eq? (head-of (leaf-form leaf)) 'define) [one (in-list (definitions-in (leaf-form leaf)))])
      (definition-name one)))
  (and (pair? written)
       (not (for*/or ([piece (in-list pieces)] [name (in-list (piece-names piece))]) (memq (syntax-e name) written)))))

;; An export is compiled in as its binding, and as the hidden variables that its macro expands to.
(define (signatures pieces find-key variable-at slots)
  (define served (make-hash))
  (for ([one (in-list slots)] #:when (pair? (slot-identity one)))
    (hash-update! served (second (slot-identity one)) (λ (others) (cons (third (slot-identity one)) others)) '()))
  (for/list ([export (in-list (exports-in pieces))])
    (define-values (_key variable) (find-key (third export) (second export)))
    (list (first export) (second export) (and variable (variable-at variable))
          (sort (hash-ref served (list 'export (first export)) '()) string<?))))
