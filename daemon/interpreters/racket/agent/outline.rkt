#lang racket/base
;; What a form defines and uses, and whether it has effects. Outlines are plain data, and are cached with the code.

(require racket/list
         "identities.rkt"
         "keys.rkt"
         "names.rkt"
         "pieces.rkt"
         "reading.rkt"
         "trees.rkt")

(provide (struct-out outline) (struct-out defined) outline-of outline-at outline-fields import-key wrapper-piece?)

;; `sites` are lists of an index into `uses`, a line and a column. `holds` are the keys of what is part of its result.
;; It `prints?` if the module prints its values. `types` has the variables of each piece that makes a type, and
;; `imports` the specifications of a `require`, as data.
(struct outline (module file line column digest effects? prints? defines uses sites holds types imports) #:prefab)
(struct defined (key name kind phase) #:prefab)

;;; Effects

(define (constant? form)
  (case (core-head form)
    [(quote) #t]
    [(let-values letrec-values)
     (and (procedure-maker? (last (parts-of form)))
          (ormap (λ (clause) (constant? (car (parts-of clause)))) (syntax->list (car (parts-of form)))))]
    [else #f]))

(define (procedure-maker? form)
  (memq (core-head form) '(lambda λ case-lambda)))

;; It may run again: it holds no state, and calls nothing of the user's.
(define (harmless? piece)
  (and (piece-quiet? piece) (not (constant? (piece-value piece)))))

(define (has-effects? piece type? defining?)
  (case (piece-head piece)
    [(define-values)
     (not (or (procedure-form? (piece-value piece))
              (lifted? piece)
              (type-definition? (piece-form piece))
              (and (or type? (not (ormap visible? (piece-names piece))))
                   (or defining? (pair? (piece-names piece)))
                   (harmless? piece))))]
    [(define-syntaxes #%require #%provide #%declare module module*) #f]
    [(begin-for-syntax) (and (not defining?) (null? (compile-time-names piece)))]
    [else (not (and defining? (piece-quiet? piece)))]))

;; A hidden variable that is made from the user's variables, as a contract's wrapper is. It is made again when they change.
(define (wrapper-piece? piece exporting?)
  (and (eq? (piece-head piece) 'define-values)
       (pair? (piece-names piece))
       (not (ormap visible? (piece-names piece)))
       (not (type-definition? (piece-form piece)))
       (or exporting? (and (pair? (piece-reads piece)) (or (lifted? piece) (and (piece-contract? piece) (harmless? piece)))))))

;;; Definitions

(define (compile-time-names piece)
  (for*/list ([form (in-list (if (eq? (piece-head piece) 'begin-for-syntax) (parts-of (piece-form piece)) '()))]
              #:when (memq (core-head form 1) '(define-values define-syntaxes))
              [name (in-list (syntax->list (car (parts-of form))))]
              #:when (symbol-interned? (identifier-binding-symbol name 1)))
    (syntax-e name)))

(define (definitions-of module pieces identities type? effects?)
  (define variables (filter (λ (piece) (eq? (piece-head piece) 'define-values)) pieces))
  (define (stands-for-function? symbol)
    (and (not effects?)
         (ormap (λ (piece) (procedure-form? (piece-value piece))) variables)
         (for*/or ([piece (in-list variables)] [name (in-list (piece-names piece))])
           (eq? (hash-ref identities (defined-symbol name) #f) symbol))))
  (define (kind-of piece symbol)
    (cond
      [(eq? (piece-head piece) 'define-syntaxes) (cond [type? 'structure] [(stands-for-function? symbol) 'function] [else 'macro])]
      [(or (type-definition? (piece-form piece)) (and type? (not effects?))) 'structure]
      [(procedure-form? (piece-value piece)) 'function]
      [else 'variable]))
  (append (for*/list ([piece (in-list pieces)] [name (in-list (piece-names piece))] #:when (visible? name))
            (defined (key-of module (syntax-e name)) (syntax-e name) (kind-of piece (syntax-e name)) 0))
          ;; Their only users are macros.
          (for*/list ([piece (in-list pieces)] [name (in-list (compile-time-names piece))])
            (defined (key-of module name "for-syntax") name 'macro 1))))

;; The main name is the one that the form mentions first.
(define (main-first definitions form)
  (define main
    (and (pair? definitions)
         (pair? (cdr definitions))
         (let/ec found
           (for-each-identifier form (λ (name) (cond [(findf (λ (one) (eq? (defined-name one) (syntax-e name))) definitions) => found])))
           #f)))
  (remove-duplicates (if main (cons main definitions) definitions) #:key defined-key))

(define (import-key module specification)
  (key-of module (string->symbol (format "~s" specification)) "import"))

(define (imports-of form)
  (if (and (syntax? form) (eq? (head-of form) 'require)) (map syntax->datum (parts-of form)) '()))

;;; Outlines

(define (prints? piece)
  (and (eq? (piece-head piece) '#%app)
       (let ([parts (parts-of (piece-form piece))])
         (and (= (length parts) 3) (eq? (syntax-e (car parts)) 'call-with-values) (procedure-maker? (cadr parts))))))

;; `variable-of` gives the variable that a defined name will have.
(define (outline-of module leaf pieces identities variable-of)
  (define form (datum->syntax #f (leaf-form leaf)))
  (define types (filter (λ (piece) (type-definition? (piece-form piece))) pieces))
  (define defining? (ormap (λ (piece) (or (ormap visible? (piece-names piece)) (pair? (compile-time-names piece)))) pieces))
  (define exports (exports-in pieces))
  (define only-exports? (and (pair? exports) (not defining?)))
  (define effects? (and (not only-exports?) (ormap (λ (piece) (has-effects? piece (pair? types) defining?)) pieces)))
  (define definitions (main-first (definitions-of module pieces identities (pair? types) effects?) form))
  (define imports (imports-of form))
  (define references (if only-exports? '() (append-map piece-uses pieces)))
  (define (written? name)
    (and (syntax-original? name) (syntax-line name) (equal? (syntax-source name) (syntax-source form))))
  ;; A structure's parts use each other, which is no use that anyone wrote.
  (define uses
    (remove-duplicates
     (for/list ([reference (in-list references)]
                #:when (or (written? (cdr reference))
                           (not (findf (λ (one) (equal? (defined-key one) (car reference))) definitions))))
       (car reference))))
  (define indexes (for/hash ([key (in-list uses)] [index (in-naturals)]) (values key index)))
  (outline-at
   (outline module #f #f #f (leaf-digest leaf) effects? (and (pair? pieces) (prints? (last pieces)))
            (append definitions
                    (for/list ([export (in-list exports)])
                      (defined (key-of module (first export) (format "export~a" (second export))) (first export) 'export (second export)))
                    (for/list ([import (in-list imports)])
                      (defined (import-key module import) (string->symbol (format "~s" import)) 'import 0)))
            uses
            (remove-duplicates
             (for/list ([reference (in-list references)] #:when (written? (cdr reference)))
               (list (hash-ref indexes (car reference)) (syntax-line (cdr reference)) (add1 (or (syntax-column (cdr reference)) 0)))))
            (remove* (map defined-key definitions) (remove-duplicates (append-map piece-holds pieces)))
            (for/list ([piece (in-list types)]) (map variable-of (piece-names piece)))
            imports)
   form))

;; The same outline for an equal form, which may stand elsewhere.
(define (outline-at old form)
  (define source (syntax-source form))
  (define line (or (syntax-line form) 1))
  (struct-copy outline old
               [file (and (path? source) source)]
               [line line]
               [column (add1 (or (syntax-column form) 0))]
               [sites (for/list ([site (in-list (outline-sites old))])
                        (list (first site) (+ (second site) (- line (or (outline-line old) line))) (third site)))]))

(define (outline-fields outline)
  (hasheq 'line (outline-line outline)
          'column (outline-column outline)
          'module (module-text (outline-module outline))
          'effects (outline-effects? outline)
          'uses (outline-uses outline)
          'sites (outline-sites outline)
          'defines (for/list ([one (in-list (outline-defines outline))])
                     (hasheq 'key (defined-key one) 'name (format (if (eq? (defined-kind one) 'import) "~a" "~s") (defined-name one))
                             'kind (defined-kind one)))))
