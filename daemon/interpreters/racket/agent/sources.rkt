#lang racket/base
;; The source of each loaded file: the text that it was declared from, and the forms that have been sent since.

(require racket/list
         "channel.rkt"
         "names.rkt"
         "pieces.rkt"
         "reading.rkt"
         "request.rkt"
         "roots.rkt")

(provide source-text loaded-text set-text! live-source edited? call-editing
         replace-forms! replace-exports! replace-submodule!)

;; The daemon knows encodings and unsaved text. It answers only requests, so other code gets the saved file.
(define (source-text module-file)
  (define path (source-file module-file))
  (cond
    [(noted 'evaluating)
     (define answered (make-semaphore))
     (define answer #f)
     (ask-daemon (current-request) 'source (hasheq 'file path) (λ (message) (set! answer message) (semaphore-post answered)))
     (semaphore-wait answered)
     (or (field answer 'text)
         (refuse (if (file-exists? path) 'bad-file 'module-not-found) "~a" (field answer 'error)))]
    [else (file-text path)]))

;; By path: the text, and then its edits, newest first. Those are made only if the module must be compiled again.
(define sources (make-hash))

(define (loaded-text path)
  (cond
    [(hash-ref sources path #f) => car]
    [else (with-handlers ([exn:fail:filesystem? not]) (file-text (source-file path)))]))

(define (set-text! path text)
  (hash-set! sources path (list text)))

(define (edited? path)
  (pair? (cdr (hash-ref sources path))))

;; If the source that `thunk` makes does not compile, it is put back.
(define (call-editing path thunk)
  (define before (hash-ref sources path))
  (call-with-exception-handler
   (λ (raised)
     (when (or (exn:fail:syntax? raised) (exn:fail:read? raised) (exn:break? raised)) (hash-set! sources path before))
     raised)
   thunk))

(define (read-anew text path)
  (read-module text (bytes->path (path->bytes (source-file path)))))

(define (live-source path)
  (define source (hash-ref sources path))
  (foldr (λ (edit form) (edit form)) (read-anew (car source) path) (cdr source)))

;;; Edits

;; `change` takes the forms of a module or of one part of a submodule, and whether that is the last part.
(define (edit! name change)
  (define path (root-of name))
  (define (within form inside last?)
    (define-values (_name body rebuild) (container-of form))
    (define wanted (if (pair? inside) (car inside) #f))
    (define parts (filter (λ (part) (holds? part wanted)) body))
    (rebuild (if (and (null? inside) (null? parts))
                 (change body last?)
                 (for/list ([part (in-list body)])
                   (if (memq part parts) (within part (if wanted (cdr inside) inside) (and last? (eq? part (last parts)))) part)))))
  (hash-update! sources path (λ (source) (list* (car source) (λ (form) (within form (submodules-in name) #t)) (cdr source)))))

;; With #f, whether it is a `library`.
(define (holds? form submodule)
  (define-values (name body _rebuild) (container-of form))
  (and body (eq? name submodule)))

;; Puts `news` where the first form that is `old?` stood, or else at the end.
(define (replace! name old? news)
  (define placed? #f)
  (edit! name
         (λ (forms last?)
           (define-values (before after) (splitf-at forms (λ (form) (not (old? form)))))
           (define here? (and (not placed?) (or last? (pair? after))))
           (set! placed? (and (not last?) (or placed? here?)))
           (append before (if here? (news) '()) (filter-not old? after)))))

(define digests (make-weak-hasheq))

(define (replace-forms! name old-digests forms)
  (replace! name (λ (form) (member (hash-ref! digests form (λ () (form-digest form))) old-digests)) (λ () forms)))

;; The forms that a text has for a module or submodule.
(define (forms-in text name)
  (for/fold ([forms (module-body (read-anew text (root-of name)))])
            ([submodule (in-list (submodules-in name))])
    (append* (for/list ([form (in-list forms)] #:when (holds? form submodule))
               (define-values (_name body _rebuild) (container-of form))
               body))))

(define (replace-exports! name text)
  (define forms (filter export-form? (forms-in text name)))
  (replace! name export-form? (λ () forms)))

(define (replace-submodule! name text)
  (define parent (parent-of name))
  (define (old? form) (holds? form (last name)))
  (define forms (filter old? (forms-in text parent)))
  (replace! parent old? (λ () forms)))
