#lang racket/base
;; What each definition of a module is for, so that it can be known again in the module's next version.
;; Macros make hidden variables and number them as they come: after an edit, one number may mean something else.
;; The identity of a visible name is its symbol, and so is that of the variable behind a function with keywords or a
;; contract, or behind a constructor. Other hidden names go by the name or export that leads to them, or by their leaf.

(require racket/list
         "pieces.rkt"
         "trees.rkt")

(provide exports-in identities-of (struct-out survey))

;; Each export of some pieces: the external name, the phase, the identifier, and the piece.
(define (exports-in pieces)
  (define (within specs phase piece)
    (append* (for/list ([spec (in-list specs)])
               (define parts (parts-of spec))
               (case (if (identifier? spec) 'name (syntax-e (car (syntax-e spec))))
                 [(name) (list (list (syntax-e spec) phase spec piece))]
                 [(rename) (list (list (syntax-e (cadr parts)) phase (car parts) piece))]
                 [(protect) (within parts phase piece)]
                 [(for-syntax) (within parts 1 piece)]
                 [(for-meta) (within (cdr parts) (syntax-e (car parts)) piece)]
                 [(for-space) (within (cdr parts) phase piece)]
                 [else '()]))))
  (append* (for/list ([piece (in-list pieces)] #:when (eq? (piece-head piece) '#%provide))
             (within (parts-of (piece-form piece)) 0 piece))))

;; Tables by the symbol of a definition: its identity, and for a hidden one the visible name that it serves.
(struct survey (identities owners))

(define (stem name)
  (regexp-replace #px"\\d+$" (symbol->string (syntax-e name)) ""))

(define (identities-of pieces)
  (define definers (make-hasheq)) ; by symbol: the name, its piece, and its place in the order
  (for* ([piece (in-list pieces)] [name (in-list (piece-names piece))])
    (hash-set! definers (defined-symbol name) (list name piece (hash-count definers))))
  (define spellings (for/hasheq ([entry (in-hash-values definers)]) (values (syntax-e (first entry)) #t)))
  (define (own-symbol name)
    (define entry (and (hash-ref spellings (syntax-e name) #f) (hash-ref definers (defined-symbol name) #f)))
    (and entry (free-identifier=? name (first entry) 0) (defined-symbol name)))
  (define (macro? symbol)
    (eq? (piece-head (second (hash-ref definers symbol))) 'define-syntaxes))
  ;; The definitions that a macro's transformer mentions.
  (define (mentioned symbol)
    (define found '())
    (when (macro? symbol)
      (for-each-identifier (piece-value (second (hash-ref definers symbol)))
                           (λ (name) (set! found (cons (own-symbol name) found)))))
    (reverse (filter values found)))

  (define identities (make-hasheq))
  (define owners (make-hasheq))
  (define counts (make-hash))
  (define (identify! symbol group)
    (define kind (list group (stem (first (hash-ref definers symbol)))))
    (hash-update! counts kind add1 0)
    (hash-set! identities symbol (cons (hash-ref counts kind) kind)))
  (define (reach! symbol group owner)
    (unless (or (symbol-interned? symbol) (hash-has-key? identities symbol))
      (identify! symbol group)
      (hash-set! owners symbol owner)
      (for ([next (in-list (mentioned symbol))]) (reach! next group owner))))

  (for* ([piece (in-list pieces)] [name (in-list (piece-names piece))] #:when (visible? name))
    (define symbol (defined-symbol name))
    (define hidden (filter-not symbol-interned? (mentioned symbol)))
    (define (own-variable? other)
      (and (not (macro? other)) (eq? (piece-leaf (second (hash-ref definers other))) (piece-leaf piece))))
    (define variables (filter own-variable? hidden))
    (hash-set! identities symbol symbol)
    ;; A transformer that the user wrote is a `lambda`, and may hide anything.
    (when (and (pair? variables) (eq? (core-head (piece-value piece) 1) '#%app))
      (define behind (argmax (λ (other) (third (hash-ref definers other))) variables))
      (unless (hash-has-key? identities behind)
        (hash-set! identities behind symbol)
        (hash-set! owners behind symbol)))
    (for ([other (in-list hidden)]) (reach! other symbol symbol)))
  (for* ([export (in-list (exports-in pieces))] #:when (eqv? (second export) 0)
         [symbol (in-value (own-symbol (third export)))] #:when symbol)
    (reach! symbol (list 'export (first export)) (or (findf symbol-interned? (mentioned symbol)) (first export))))
  (for* ([piece (in-list pieces)] [name (in-list (piece-names piece))] #:unless (hash-has-key? identities (defined-symbol name)))
    (identify! (defined-symbol name) (and (piece-leaf piece) (leaf-digest (piece-leaf piece)))))
  (survey identities owners))
