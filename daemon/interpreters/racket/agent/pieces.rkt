#lang racket/base
;; A form as it was written is a leaf. It expands into pieces: definitions, expressions, imports and exports.

(require racket/fasl
         racket/list
         "keys.rkt"
         "reading.rkt"
         "roots.rkt"
         "trees.rkt")

(provide (struct-out leaf) form-digest leaves-of leaf-finder container-of export-form?
         (struct-out piece) bare-piece with-references piece-value defined-symbol visible? lifted? type-definition?)

;;; Leaves

;; `inside` lists the submodules around it.
(struct leaf (form inside digest))

;; Equal for forms that differ only in position, comments and layout.
(define (form-digest form)
  (sha1-bytes (s-exp->fasl (if (syntax? form) (syntax->datum form) form) #:handle-fail (λ (value) (format "~s" value)))))

;; For a form that holds others: its name or #f, the forms, and a procedure that makes it anew with other forms.
(define (container-of form)
  (define parts (syntax->list form))
  (define (from count [name #f])
    (define body (drop parts count))
    (if (and (= (length body) 1) (eq? (head-of (car body)) '#%module-begin))
        (values name (parts-of (car body))
                (λ (forms) (rebuilt form (append (take parts count) (list (rebuilt (car body) (cons (car (syntax-e (car body))) forms)))))))
        (values name body (λ (forms) (rebuilt form (append (take parts count) forms))))))
  (define head (and parts (>= (length parts) 2) (head-of form)))
  (cond
    [(and (memq head '(module module*)) (>= (length parts) 3)) (from 3 (syntax-e (cadr parts)))]
    [(eq? head 'module+) (from 2 (syntax-e (cadr parts)))]
    [(and (eq? head 'library) (pair? (syntax-e (cadr parts)))) (from 2)]
    [else (values #f #f #f)]))

(define (export-form? form)
  (memq (head-of form) '(provide provide/contract #%provide)))

(define (leaves-in forms inside)
  (append* (for/list ([form (in-list forms)])
             (define-values (name body _rebuild) (container-of form))
             (if body
                 (leaves-in body (if name (append inside (list name)) inside))
                 (list (leaf form inside (form-digest form)))))))

(define (leaves-of module-form)
  (leaves-in (module-body module-form) '()))

(define (before? a b)
  (or (< (syntax-line a) (syntax-line b))
      (and (= (syntax-line a) (syntax-line b)) (< (or (syntax-column a) 0) (or (syntax-column b) 0)))))

;; Makes a procedure that gives each of a module's pieces the leaf that it came from. Each text that was read has a source of its
;; own, by `eq?`, since forms from several versions of a file may have one position.
(define (leaf-finder leaves)
  (define (sorted leaves)
    (list->vector (sort (filter (λ (one) (syntax-line (leaf-form one))) leaves) before? #:key leaf-form)))
  (define written
    (for/hasheq ([group (in-list (group-by (λ (one) (syntax-source (leaf-form one))) leaves eq?))])
      (values (syntax-source (leaf-form (car group))) (sorted group))))
  (define included (make-hash))
  (define (included-leaves source)
    (and (path? source)
         (own-file? source)
         (not (member source (hash-keys written)))
         (hash-ref! included source
                    (λ () (with-handlers ([exn:fail? not]) (sorted (leaves-in (read-forms (file-text source) source) '())))))))
  (define (written-leaves source)
    (or (hash-ref written source #f)
        (for/first ([(other leaves) (in-hash written)] #:when (equal? other source)) leaves)))
  (define (among leaves-for form [written? syntax-original?])
    (define candidates (and (syntax-line form) (written? form) (leaves-for (syntax-source form))))
    (and candidates
         (let search ([low 0] [high (vector-length candidates)])
           (define middle (quotient (+ low high) 2))
           (cond
             [(= low high) (and (positive? low) (vector-ref candidates (sub1 low)))]
             [(before? form (leaf-form (vector-ref candidates middle))) (search low middle)]
             [else (search (add1 middle) high)]))))
  (define (made-by form [written? syntax-original?])
    (define makers (append (origins form) (list form)))
    (or (ormap (λ (maker) (among included-leaves maker)) makers)
        (ormap (λ (maker) (among written-leaves maker written?)) makers)))
  (define (search tree written? wanted?)
    (cond
      [(syntax? tree) (let ([found (made-by tree written?)]) (if (and found (wanted? found)) found (search (syntax-e tree) written? wanted?)))]
      [else (and (pair? tree) (or (search (car tree) written? wanted?) (search (cdr tree) written? wanted?)))]))
  (λ (pieces)
    (define makers (for/list ([piece (in-list pieces)]) (made-by (piece-form piece))))
    (define complete (for/hasheq ([leaf (in-list makers)] #:when (and leaf (not (export-form? (leaf-form leaf))))) (values leaf #t)))
    (for ([piece (in-list pieces)] [maker (in-list makers)] #:unless (memq (piece-head piece) '(module module*)))
      ;; The wrappers of a structure's contract have the names of its definition, and are no part of that.
      (define hidden? (and (pair? (piece-names piece)) (not (ormap visible? (piece-names piece)))))
      (define (wanted? leaf) (not (and hidden? (hash-ref complete leaf #f))))
      ;; What a macro's template adds has the position of the macro, so positions alone are the last resort.
      (set-piece-leaf! piece (or maker
                                 (and (not (eq? (piece-head piece) 'begin-for-syntax))
                                      (or (search (piece-form piece) syntax-original? wanted?) (search (piece-form piece) values wanted?))))))
    ;; What a macro has lifted stands just before the form that needed it.
    (for/fold ([later #f]) ([piece (in-list (reverse pieces))])
      (when (lifted? piece) (set-piece-leaf! piece (or later (piece-leaf piece))))
      (piece-leaf piece))))

;;; Pieces

;; `names` are those that it defines at phase 0. `uses` pairs keys with the names that stand for them. `holds` has the
;; keys of what is part of its result: macros, and variables that it reads as it runs. `reads` has the user's among
;; those variables. It is `quiet?` if it calls nothing that the user wrote, and `contract?` if it calls the contract library.
(struct piece (form head [leaf #:mutable] names uses holds reads quiet? contract?))

(define (piece-value piece)
  (cadr (parts-of (piece-form piece))))

;; The name of a rename transformer has the binding of its target, so its own symbol is kept here.
(define renamers (make-weak-hasheq))

(define (defined-symbol name)
  (or (hash-ref renamers name #f) (identifier-binding-symbol name 0)))

(define (note-macro! name)
  (define spelling (syntax-e name))
  (define bound (identifier-binding-symbol name 0))
  (define plain?
    (and (symbol-interned? spelling)
         (for/and ([scope (in-list (hash-ref (syntax-debug-info name 0) 'context '()))]) (eq? (vector-ref scope 1) 'module))))
  (define own? (equal? (regexp-replace #px"[.]\\d+$" (symbol->string bound) "") (symbol->string spelling)))
  (cond
    [plain? (hash-set! renamers name spelling)]
    [(or (symbol-interned? bound) (not own?) (library-home name))
     (hash-set! renamers name (string->uninterned-symbol (symbol->string spelling)))]))

(define (visible? name)
  (symbol-interned? (defined-symbol name)))

(define (lifted? piece)
  (and (eq? (piece-head piece) 'define-values)
       (pair? (piece-names piece))
       (not (symbol-interned? (syntax-e (car (piece-names piece)))))))

(define (library-home name)
  (define binding (identifier-binding name))
  (define home (and (pair? binding) (home-of (car binding) #f)))
  (and (path? home) (not (own-file? home)) home))

;; Making a contract does nothing else.
(define (contract-operator? name)
  (define home (library-home name))
  (and home (regexp-match? #rx"/racket/contract/" (path->bytes home))))

(define (macros-operator? name)
  (define source (syntax-source name))
  (and (pair? (identifier-binding name)) (not (syntax-original? name)) (not (and (path? source) (own-file? source)))))

;; One whose references have not been looked at.
(define (bare-piece form leaf)
  (define head (core-head form))
  (define names (if (memq head '(define-values define-syntaxes)) (syntax->list (car (parts-of form))) '()))
  (when (eq? head 'define-syntaxes) (for-each note-macro! names))
  (piece form head leaf names '() '() '() #t #f))

(define (with-references bare find-key)
  (define-values (uses holds reads quiet? contract?) (values '() '() '() #t #f))
  (for-each-reference
   (piece-form bare)
   (λ (name phase eager? role)
     (define-values (key variable) (find-key name phase))
     (when key (set! uses (cons (cons key name) uses)))
     (when (and key variable (or eager? (eq? role 'macro) (not (eqv? phase 0)))) (set! holds (cons key holds)))
     (when (and variable eager? (not (eq? role 'macro))) (set! reads (cons variable reads)))
     (when (and quiet? eager? (memq role '(operator computed)))
       (if (contract-operator? name)
           (set! contract? #t)
           (set! quiet? (and (eq? role 'operator) (macros-operator? name)))))))
  (struct-copy piece bare [uses (reverse uses)] [holds holds] [reads reads] [quiet? quiet?] [contract? contract?]))

;;; Types: what would orphan its instances if it were made again

(define (made-by? form macros)
  (for/or ([name (in-list (origins form))])
    (and (memq (syntax-e name) macros) (library-home name) #t)))

(define (calls? form operators)
  (let/ec found
    (for-each-reference form (λ (name _phase eager? role)
                               (when (and eager? (eq? role 'operator) (memq (syntax-e name) operators)) (found #t))))
    #f))

(define (type-definition? form)
  (and (eq? (core-head form) 'define-values)
       (let ([count (length (syntax->list (car (parts-of form))))]
             [value (cadr (parts-of form))])
         (or (and (> count 1) (calls? value '(make-struct-type make-struct-type-property)))
             (and (= count 1) (made-by? value '(class class* class/derived interface interface*)))
             (and (positive? count) (made-by? form '(define-local-member-name)))))))
